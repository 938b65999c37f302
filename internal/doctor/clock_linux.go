package doctor

import "golang.org/x/sys/unix"

// unsynchronised reports whether the kernel knows that no time service is correcting the clock.
func unsynchronised() bool {
	state, err := unix.Adjtimex(&unix.Timex{})
	return err == nil && state == unix.TIME_ERROR
}
