//go:build !amd64 || race

package value

const plainStores = false
