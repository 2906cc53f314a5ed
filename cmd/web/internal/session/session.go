// Package session does what the page asks of the library: it opens an input, lists and
// describes its entries, and writes them out. It knows nothing of browsers, so its
// tests run anywhere.
//
// Requests and replies are JSON. src/protocol.ts has the same types for the page.
package session

import (
	"context"
	"crypto"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"sync"

	"github.com/unapple/unapple/convert/spool"
)

// A Host is what the browser provides.
type Host struct {
	// Files has all that was chosen, at its top.
	Files fs.FS
	Temp  spool.Storage
	// PBKDF2 is for readers.Options, and may be nil.
	PBKDF2 func(ctx context.Context, hash crypto.Hash, password, salt []byte, rounds, size int) ([]byte, error)
}

// A Session is the work on one choice of files. Requests may overlap.
type Session struct {
	host Host

	mu       sync.Mutex
	archives map[int]*archive
	opened   int // how many so far, which numbers them
}

// New returns a session with nothing open.
func New(host Host) *Session { return &Session{host: host, archives: map[int]*archive{}} }

// A Call is one request, while it runs.
type Call struct {
	Context context.Context
	// Out takes the bytes that the request produces.
	Out io.Writer
	// Watch is given a function that tells how far the request has come. A total of
	// zero is one that is not known.
	Watch func(progress func() (done, total int64))
}

var methods = map[string]func(*Session, Call, []byte) (any, error){
	"start":    method((*Session).start),
	"open":     method((*Session).open),
	"close":    method((*Session).close),
	"list":     method((*Session).list),
	"describe": method((*Session).describe),
	"identify": method((*Session).identify),
	"read":     method((*Session).read),
	"picture":  method((*Session).picture),
	"inspect":  method((*Session).inspect),
	"saveAll":  method((*Session).saveAll),
	"saveSome": method((*Session).saveSome),
}

// method adapts a typed function to the table of methods.
func method[Params, Result any](do func(*Session, Call, Params) (Result, error)) func(*Session, Call, []byte) (any, error) {
	return func(s *Session, call Call, encoded []byte) (any, error) {
		var params Params
		if err := json.Unmarshal(encoded, &params); err != nil {
			return nil, err
		}
		return do(s, call, params)
	}
}

// nothing is the result of a method that has none.
type nothing struct{}

type reply struct {
	Result  any      `json:"result,omitempty"`
	Problem *problem `json:"problem,omitempty"`
}

// Do runs a method, and returns an object with its "result" or its "problem".
func (s *Session) Do(call Call, name string, params []byte) []byte {
	encoded, err := s.do(call, name, params)
	if err != nil {
		encoded, _ = json.Marshal(reply{Problem: explain(err)}) // it holds only strings and booleans
	}
	return encoded
}

func (s *Session) do(call Call, name string, params []byte) ([]byte, error) {
	do := methods[name]
	if do == nil {
		return nil, fmt.Errorf("there is no method %q", name)
	}
	result, err := do(s, call, params)
	if err != nil {
		if cancelled := call.Context.Err(); cancelled != nil {
			return nil, cancelled
		}
		return nil, err
	}
	return json.Marshal(reply{Result: result})
}

func (s *Session) add(a *archive) (number int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.opened++
	s.archives[s.opened] = a
	return s.opened
}

func (s *Session) archive(number int) (*archive, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if a := s.archives[number]; a != nil {
		return a, nil
	}
	return nil, fmt.Errorf("archive %d is not open", number)
}

// An entryID names an entry by numbers, since its path need not be text.
type entryID struct {
	Archive int `json:"archive"`
	Entry   int `json:"entry"` // its place in the list; 0 is the top folder
}

// find returns an entry's archive, and its path there.
func (s *Session) find(id entryID) (*archive, string, error) {
	a, err := s.archive(id.Archive)
	if err != nil {
		return nil, "", err
	}
	if id.Entry < 0 || id.Entry >= len(a.nodes) {
		return nil, "", fmt.Errorf("archive %d has no entry %d", id.Archive, id.Entry)
	}
	return a, a.nodes[id.Entry].path, nil
}

// close releases an archive. Those that were opened inside it must be closed first.
func (s *Session) close(_ Call, number int) (nothing, error) {
	a, err := s.archive(number)
	if err != nil {
		return nothing{}, err
	}
	s.mu.Lock()
	delete(s.archives, number)
	s.mu.Unlock()
	return nothing{}, a.close()
}
