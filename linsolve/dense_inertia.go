package linsolve

// Inertia counts the eigenvalues of a symmetric matrix by sign.
type Inertia struct{ Positive, Negative, Zero int }
