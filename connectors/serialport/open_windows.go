package serialport

import (
	"errors"
	"math"
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/windows"
)

const (
	devices    = `\\.\` // COM10 and above need it
	binaryMode = 1      // fBinary in a DCB's flags
)

// open is unshared and overlapped, so that deadlines work and Close interrupts a read or a write.
func open(p Port) (Conn, error) {
	name, err := windows.UTF16PtrFromString(devices + strings.TrimPrefix(p.Path, devices))
	if err != nil {
		return nil, err
	}
	port, err := windows.CreateFile(name, windows.GENERIC_READ|windows.GENERIC_WRITE, 0, nil, windows.OPEN_EXISTING, windows.FILE_FLAG_OVERLAPPED, 0)
	if err != nil {
		return nil, err
	}
	if err := configure(port, p.Baud); err != nil {
		return nil, errors.Join(err, windows.CloseHandle(port))
	}
	return os.NewFile(uintptr(port), p.Path), nil
}

func configure(port windows.Handle, baud int) error {
	var mode windows.DCB
	mode.DCBlength = uint32(unsafe.Sizeof(mode))
	if err := windows.GetCommState(port, &mode); err != nil {
		return err
	}
	mode.BaudRate, mode.ByteSize, mode.Parity, mode.StopBits = uint32(baud), 8, windows.NOPARITY, windows.ONESTOPBIT
	mode.Flags = binaryMode | windows.DTR_CONTROL_ENABLE | windows.RTS_CONTROL_ENABLE
	if err := windows.SetCommState(port, &mode); err != nil {
		return err
	}
	// These three values mean that a read returns as soon as there is one byte.
	return windows.SetCommTimeouts(port, &windows.CommTimeouts{
		ReadIntervalTimeout: math.MaxUint32, ReadTotalTimeoutMultiplier: math.MaxUint32, ReadTotalTimeoutConstant: math.MaxUint32 - 1,
	})
}
