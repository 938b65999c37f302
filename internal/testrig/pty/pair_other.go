//go:build !linux

package pty

import (
	"errors"
	"os"
)

const supported = false

func openPair() (device, port *os.File, err error) { return nil, nil, errors.ErrUnsupported }
