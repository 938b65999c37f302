package cli

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/textfile"
)

// readInput is [readAtMost] for what is no larger than an alert may be.
func readInput(ctx context.Context, name string) ([]byte, error) {
	return readAtMost(ctx, name, capalert.MaxSize)
}

// readAtMost reads a file, or standard input if the name is "-". An interrupt ends the wait for that.
func readAtMost(ctx context.Context, name string, limit int64) ([]byte, error) {
	if name != "-" {
		return textfile.ReadBytes(name, limit)
	}
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		if data, err = io.ReadAll(io.LimitReader(os.Stdin, limit+1)); int64(len(data)) > limit {
			err = fmt.Errorf("the input is larger than %d MiB", limit>>20)
		}
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
