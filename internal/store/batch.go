package store

import (
	"context"
	"sync"
	"time"
)

const (
	// maxBatch keeps a transaction short enough for a page to wait behind it.
	maxBatch  = 64
	batchTime = 10 * time.Second
)

// Batch shares one commit among the writes that arrive while the last is being made.
type Batch struct {
	// Write is [Store.Write] or [Store.WriteInTurn].
	Write func(context.Context, func(*Tx) error) error

	mu      sync.Mutex
	waiting []job
	busy    bool
}

type job struct {
	work    func(context.Context, *Tx) error
	done    chan error
	givenUp func() error
}

// Do returns nil once work is on disk. work may be run twice, and may be written although ctx has ended.
func (b *Batch) Do(ctx context.Context, work func(context.Context, *Tx) error) error {
	j := job{work, make(chan error, 1), ctx.Err}
	b.mu.Lock()
	if b.waiting = append(b.waiting, j); !b.busy {
		b.busy = true
		go b.drain(context.WithoutCancel(ctx))
	}
	b.mu.Unlock()
	select {
	case err := <-j.done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (b *Batch) drain(ctx context.Context) {
	for jobs := b.take(); len(jobs) > 0; jobs = b.take() {
		err := b.commit(ctx, jobs...)
		for _, j := range jobs {
			if err != nil && len(jobs) > 1 && j.givenUp() == nil { // one must not take the others with it
				j.done <- b.commit(ctx, j)
			} else {
				j.done <- err
			}
		}
	}
}

func (b *Batch) take() (jobs []job) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for ; len(b.waiting) > 0 && len(jobs) < maxBatch; b.waiting = b.waiting[1:] {
		if b.waiting[0].givenUp() == nil {
			jobs = append(jobs, b.waiting[0])
		}
	}
	b.busy = len(jobs) > 0
	return jobs
}

func (b *Batch) commit(ctx context.Context, jobs ...job) error {
	ctx, cancel := context.WithTimeout(ctx, batchTime)
	defer cancel()
	return b.Write(ctx, func(tx *Tx) error {
		for _, j := range jobs {
			if err := j.work(ctx, tx); err != nil {
				return err
			}
		}
		return nil
	})
}
