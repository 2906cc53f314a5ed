package parallel

import (
	"bytes"
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"testing/iotest"
)

func TestQueueKeepsOrderAndItsBudget(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(16))
	const cost = budget / 3
	var order []int
	var running atomic.Int64
	q := NewQueue(t.Context(), 16)
	for i := range 200 {
		err := q.Go(cost, func(turn func() error) error {
			defer running.Add(-1)
			if running.Add(1)*cost > budget {
				return errors.New("over the budget")
			}
			runtime.Gosched()
			err := turn()
			order = append(order, i)
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := q.Wait(); err != nil || len(order) != 200 || !slices.IsSorted(order) || spent.Load() != 0 {
		t.Errorf("got %v, the order %v, and %d still spent", err, order, spent.Load())
	}
}

func TestQueueReportsTheEarliestFailure(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	first := errors.New("first")
	second := errors.New("second")
	secondFailed := make(chan struct{})
	q := NewQueue(t.Context(), 2)
	err := errors.Join(
		q.Go(0, func(func() error) error { <-secondFailed; return first }),
		q.Go(0, func(func() error) error { close(secondFailed); return second }),
	)
	if err != nil || q.Wait() != first || q.Go(0, nil) != first {
		t.Errorf("got %v, then %v", err, q.Wait())
	}
}

// A queue that holds the whole budget must not stop another from working.
func TestIdleQueueAlwaysStarts(t *testing.T) {
	hog := NewQueue(t.Context(), 1)
	other := NewQueue(t.Context(), 1)
	release := make(chan struct{})
	err := errors.Join(
		hog.Go(2*budget, func(func() error) error { <-release; return nil }),
		other.Go(1, func(func() error) error { close(release); return nil }),
		other.Wait(), hog.Wait(),
	)
	if err != nil {
		t.Error(err)
	}
}

func TestReaderGivesTheBlocksBeforeAnError(t *testing.T) {
	bad := errors.New("bad block")
	count := 0 // the reader may run any distance past the bad block
	r := NewReader(t.Context(), 0, func() (Block, error) {
		count++
		n := count
		return Block{Decode: func() ([]byte, error) {
			if n == 5 {
				return nil, bad
			}
			return append(Buffer(0), bytes.Repeat([]byte{byte(n)}, n-1)...), nil
		}}, nil
	})
	got, err := io.ReadAll(iotest.OneByteReader(r))
	if want := []byte{2, 3, 3, 4, 4, 4}; !bytes.Equal(got, want) || err != bad || r.Close() != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestReadAhead(t *testing.T) {
	content := bytes.Repeat([]byte("0123456789"), 100)
	if err := iotest.TestReader(ReadAhead(t.Context(), iotest.DataErrReader(iotest.HalfReader(bytes.NewReader(content)))), content); err != nil {
		t.Error(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	blocked, w := io.Pipe()
	r := ReadAhead(ctx, blocked)
	cancel()
	if _, err := r.Read(make([]byte, 1)); !errors.Is(err, context.Canceled) || w.Close() != nil || r.Close() != nil {
		t.Errorf("got %v", err)
	}
}
