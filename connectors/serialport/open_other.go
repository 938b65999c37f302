//go:build !linux && !darwin && !windows

package serialport

import "errors"

func open(Port) (Conn, error) { return nil, errors.New("serial ports need Linux, macOS or Windows") }
