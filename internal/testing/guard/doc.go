// Package guard gives tests memory in which an overrun faults.
package guard
