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

// readAtMost reads a file, or standard input if the name is "-".
func readAtMost(ctx context.Context, name string, limit int64) ([]byte, error) {
	if name != "-" {
		return textfile.ReadBytes(name, limit)
	}
	return unlessInterrupted(ctx, func() ([]byte, error) {
		data, err := io.ReadAll(io.LimitReader(os.Stdin, limit+1))
		if int64(len(data)) > limit {
			return nil, fmt.Errorf("the input is larger than %d MiB", limit>>20)
		}
		return data, err
	})
}

// unlessInterrupted waits for a reader of standard input, which nothing can stop, no longer than ctx lasts.
func unlessInterrupted[T any](ctx context.Context, read func() (T, error)) (none T, _ error) {
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}
