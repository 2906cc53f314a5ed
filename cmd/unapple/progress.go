package main

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/unapple/unapple/readers"
)

// A progress is the bar of the input that is being read, if there is one.
type progress struct {
	mu    sync.Mutex
	start func() (stop func()) // nil if there is none
	stop  func()
}

// showProgress draws a bar, once the work has lasted a second, until stop is called.
func (t *tool) showProgress(name string, src *readers.Reader) (stop func()) {
	if t.quiet || t.verbose || !isTerminal(t.stderr) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	began := time.Now()
	t.progress.replace(func() func() { return t.startBar(name, src, began) })
	return func() { t.progress.replace(nil) }
}

// replace removes the bar, starts another unless start is nil, and returns how the
// first was started.
func (p *progress) replace(start func() func()) (old func() func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.start != nil {
		p.stop()
	}
	old, p.start = p.start, start
	if start != nil {
		p.stop = start()
	}
	return old
}

// pause frees the line for a prompt.
func (p *progress) pause() (resume func()) {
	start := p.replace(nil)
	return func() { p.replace(start) }
}

func (t *tool) startBar(name string, src *readers.Reader, began time.Time) (stop func()) {
	quit := make(chan struct{})
	done := make(chan struct{})
	go func() {
		defer close(done)
		select {
		case <-quit:
		case <-time.After(time.Second):
			t.drawProgress(name, src, began, quit)
		}
	}()
	return func() {
		close(quit)
		<-done
	}
}

// drawProgress counts the input's bytes, whose total is known before anything is decoded.
func (t *tool) drawProgress(name string, src *readers.Reader, start time.Time, quit <-chan struct{}) {
	// The line stays short of 80 columns, so that an echoed ^C does not wrap it.
	const steps, longestName, barWidth = 1000, 22, 24
	label := []rune(escape(filepath.Base(inputName(name)), true))
	if len(label) > longestName {
		label = append(label[:longestName-1], '…')
	}
	figures := decor.Any(func(decor.Statistics) string {
		done, total := src.Progress()
		return progressText(done, total, time.Since(start))
	})
	p := mpb.New(mpb.WithOutput(t.stderr), mpb.WithWidth(barWidth))
	bar := p.AddBar(steps, mpb.PrependDecorators(decor.Name(string(label))), mpb.AppendDecorators(figures))
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for step := int64(0); ; step++ {
		if done, total := src.Progress(); total > 0 {
			bar.SetCurrent(min(done*steps/total, steps-1))
		} else {
			bar.SetCurrent(step * 20 % steps) // a pipe has no total, so the bar only shows life
		}
		select {
		case <-ticker.C:
		case <-quit:
			bar.Abort(true)
			p.Wait()
			return
		}
	}
}

func progressText(done, total int64, elapsed time.Duration) string {
	rate := float64(done) / elapsed.Seconds()
	if total == 0 || done == 0 {
		return fmt.Sprintf("%9s %9s/s", byteSize(done), byteSize(int64(rate)))
	}
	left := int64(float64(max(total-done, 0))/rate + 0.5)
	return fmt.Sprintf("%3d%% %9s/s %3d:%02d left", min(done*100/total, 100), byteSize(int64(rate)), left/60, left%60)
}
