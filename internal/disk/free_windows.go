package disk

import "golang.org/x/sys/windows"

// Free returns the bytes that this user may still write under a path.
func Free(path string) (free uint64, _ error) {
	name, err := windows.UTF16PtrFromString(path)
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &free, nil, nil)
	}
	return free, err
}
