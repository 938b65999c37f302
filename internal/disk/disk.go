// Package disk says how much room is left where data is kept.
package disk

import "fmt"

// Reserve is the room below which somebody must act. It is days of a busy site's records.
const Reserve = 256 << 20

// Check returns an error if less than the [Reserve] is free.
func Check(path string) error {
	free, err := Free(path)
	if err == nil && free < Reserve {
		err = fmt.Errorf("only %d MB are free", free>>20)
	}
	return err
}
