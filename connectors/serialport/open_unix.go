//go:build linux || darwin

package serialport

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// open does not block, which puts the port in the runtime's poller: deadlines
// work, and Close interrupts a read or a write.
func open(p Port) (Conn, error) {
	fd, err := unix.Open(p.Path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	if err := configure(fd, p.Baud); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), p.Path), nil
}

func configure(fd, baud int) error {
	// Two readers would each get some of the bytes.
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		return errors.New("it is already in use")
	}
	// Every other flag is off, HUPCL among them: dropping DTR on close resets some devices.
	mode := unix.Termios{Cflag: unix.CS8 | unix.CREAD | unix.CLOCAL}
	mode.Cc[unix.VMIN] = 1
	err := setMode(fd, &mode, baud)
	if errors.Is(err, unix.ENOTTY) {
		return errors.New("it is not a serial port")
	}
	return err
}
