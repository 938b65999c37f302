package serialport

import "golang.org/x/sys/unix"

func setMode(fd int, mode *unix.Termios, baud int) error {
	mode.Ispeed, mode.Ospeed = uint64(baud), uint64(baud)
	return unix.IoctlSetTermios(fd, unix.TIOCSETA, mode)
}
