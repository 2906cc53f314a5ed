package session

import (
	"context"
	"errors"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

// An archive is an open input.
type archive struct {
	reader *readers.Reader
	tree   *convert.FS
	nodes  []node
}

func (a *archive) close() error { return errors.Join(a.tree.Close(), a.reader.Close()) }

type opened struct {
	Archive int     `json:"archive"`
	View    string  `json:"view"`
	Entries int     `json:"entries"` // with the top folder
	Layers  []layer `json:"layers"`
	Report  report  `json:"report"`
}

// phoneView is the one view that the page starts in. The raw files of a backup mean
// little to most people, while those of a disk image are what a Mac would show.
const phoneView = "phone"

var errBackup = errors.New("the input is a backup")

// open reads an input's tree, and keeps it for the other methods.
func (s *Session) open(call Call, in input) (opened, error) {
	result, err := s.browse(call, in)
	if !errors.Is(err, errBackup) {
		return result, err
	}
	in.Suited, in.View = false, phoneView
	result, err = s.browse(call, in)
	if !errors.Is(err, errors.ErrUnsupported) {
		return result, err
	}
	in.View = "" // the backup has nothing for that view
	return s.browse(call, in)
}

func (s *Session) browse(call Call, in input) (opened, error) {
	reader, err := s.reader(in)
	if err != nil {
		return opened{}, err
	}
	call.Watch(reader.Progress)

	// The tree reads its files under this context, so it must outlive the call.
	ctx, cancel := context.WithCancel(context.WithoutCancel(call.Context))
	defer context.AfterFunc(call.Context, cancel)()

	opts := convert.Options{KeepGoing: in.KeepGoing, Xattrs: convert.XattrsAll, Temp: s.host.Temp}
	if in.Suited {
		opts.Stages = []convert.Stage{stopAtBackup(reader)}
	}
	tree, findings, err := convert.NewFS(ctx, reader, opts)
	if err != nil {
		return opened{}, errors.Join(withLayers(err, reader.Layers()), reader.Close())
	}
	a := &archive{reader: reader, tree: tree}
	if a.nodes, err = number(tree); err != nil {
		return opened{}, errors.Join(err, a.close())
	}
	return opened{s.add(a), in.View, len(a.nodes), layersOf(reader.Layers()), reportOf(findings)}, nil
}

// stopAtBackup fails with errBackup at the first entry of a backup. That way no other
// input is opened twice.
func stopAtBackup(reader *readers.Reader) convert.Stage {
	return func(src convert.Source) convert.Source {
		isBackup := sync.OnceValue(func() bool { return reader.FittingView() == phoneView })
		return convert.SourceFunc(func() (*convert.Entry, error) {
			e, err := src.Next()
			if err == nil && isBackup() {
				return nil, errBackup
			}
			return e, err
		})
	}
}
