// Package linsolve solves linear systems: by Krylov methods on any backend, and by dense and sparse factorisations on the host.
//
// Allocation happens at set-up, and every result has the same bits at any thread count.
package linsolve
