package serialport

import "golang.org/x/sys/unix"

var speeds = map[int]uint32{
	1200: unix.B1200, 2400: unix.B2400, 4800: unix.B4800, 9600: unix.B9600, 19200: unix.B19200,
	38400: unix.B38400, 57600: unix.B57600, 115200: unix.B115200, 230400: unix.B230400,
}

func setMode(fd int, mode *unix.Termios, baud int) error {
	mode.Cflag |= speeds[baud]
	return unix.IoctlSetTermios(fd, unix.TCSETS, mode)
}
