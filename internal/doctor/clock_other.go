//go:build !linux

package doctor

// unsynchronised cannot tell here.
func unsynchronised() bool { return false }
