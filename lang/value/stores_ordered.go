//go:build amd64 && !race

package value

// plainStores is set where the processor makes a thread's stores visible whole
// and in order. There an atomic store adds only a fence that cells do not need,
// at several times the cost of the operation around it.
const plainStores = true
