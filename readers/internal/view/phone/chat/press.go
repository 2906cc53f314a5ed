package chat

import (
	"bytes"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// A press fills in the template for one page while the next is being read, since the two take
// about as long. The order of the files does not depend on which is quicker.
type press struct {
	run    *part.Run
	buffer bytes.Buffer

	done chan error // nil unless a page is being filled in
	to   string
	when time.Time
}

// print starts on a page. Nothing in view may change afterwards.
func (p *press) print(to string, when time.Time, template string, view any) {
	p.finish()
	p.buffer.Reset()
	p.done, p.to, p.when = make(chan error, 1), to, when
	fill := func() { p.done <- templates().ExecuteTemplate(&p.buffer, template, view) }
	if p.run.Jobs == 1 {
		fill()
	} else {
		go fill()
	}
}

// finish waits for the page that was started last, and writes it.
func (p *press) finish() {
	if p.done == nil {
		return
	}
	if err := <-p.done; err != nil {
		p.run.Stop(err)
	}
	p.done = nil
	p.run.Write(p.to, p.when, p.buffer.Bytes())
}
