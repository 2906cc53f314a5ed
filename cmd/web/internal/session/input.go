package session

import (
	"io/fs"

	"github.com/unapple/unapple/readers"
)

// An input says what to read, and how.
type input struct {
	// Inside is the entry to read. Without it, Name is a path among the chosen files.
	Inside *entryID `json:"inside,omitempty"`
	Name   string   `json:"name"`

	// Suited lets open choose the phone view, if the input turns out to be a backup.
	Suited bool `json:"suited"`

	// These are as in readers.Options.
	View string `json:"view"`
	Pick string `json:"pick"`
	Raw  bool   `json:"raw"`

	// KeepGoing leaves out what is damaged.
	KeepGoing bool `json:"keepGoing"`

	Secrets secrets `json:"secrets"`
}

type secrets struct {
	Password  *string `json:"password,omitempty"`
	Key       []byte  `json:"key,omitempty"`
	SignerKey []byte  `json:"signerKey,omitempty"`
}

// locate returns the tree that an input lies in, and its path there.
func (s *Session) locate(in input) (fs.FS, string, error) {
	if in.Inside == nil {
		return s.host.Files, in.Name, nil
	}
	a, name, err := s.find(*in.Inside)
	if err != nil {
		return nil, "", err
	}
	return a.tree, name, nil
}

// reader opens an input, which the caller closes.
func (s *Session) reader(in input) (*readers.Reader, error) {
	fsys, name, err := s.locate(in)
	if err != nil {
		return nil, err
	}
	return readers.OpenFS(fsys, name, s.readOptions(in))
}

func (s *Session) readOptions(in input) readers.Options {
	opts := readers.Options{
		View: in.View, Pick: in.Pick, Raw: in.Raw, Expand: !in.Raw,
		Key: in.Secrets.Key, SignerKey: in.Secrets.SignerKey,
		Temp: s.host.Temp, PBKDF2: s.host.PBKDF2,
	}
	if password := in.Secrets.Password; password != nil {
		opts.Password = func() ([]byte, error) { return []byte(*password), nil }
	}
	return opts
}
