//go:build unix

package disk

import "golang.org/x/sys/unix"

// Free returns the bytes that an ordinary user may still write under a path.
func Free(path string) (uint64, error) {
	var fs unix.Statfs_t
	err := unix.Statfs(path, &fs)
	return uint64(fs.Bavail) * uint64(fs.Bsize), err //nolint:unconvert // their types differ between systems
}
