package main

import (
	"errors"
	"io/fs"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// advise returns something to type, if there is anything.
func (t *tool) advise(command string, err error) string {
	if secret, ok := errors.AsType[*readers.SecretError](err); ok {
		var flags []string
		for _, f := range []struct {
			needed bool
			flag   string
		}{{secret.Password, "--password-file FILE or UNAPPLE_PASSWORD"}, {secret.Key, "--key-file FILE"}, {secret.SignerKey, "--signer-key FILE"}} {
			if f.needed {
				flags = append(flags, f.flag)
			}
		}
		return "give " + strings.Join(flags, " and ")
	}
	if over, ok := errors.AsType[*limit.Error](err); ok {
		if over.Limit == limit.TotalSize || over.Limit == limit.Entries {
			return "raise --" + over.Limit.String() + " if you trust the input"
		}
		return ""
	}
	switch {
	case errors.Is(err, convert.ErrStrict):
		return "drop --strict to accept that"
	case errors.Is(err, writers.ErrBadName):
		return "try --names portable"
	case errors.Is(err, fs.ErrExist) && !t.force:
		return "add --force to replace it"
	case errors.Is(err, spool.ErrTempFile):
		return "set TMPDIR to a directory with room"
	case errors.Is(err, readers.ErrUnknownFormat):
		return `"unapple --help" lists the formats`
	case !errors.Is(err, convert.ErrDamaged) || t.keepGoing || command == "verify":
		return ""
	case command == "convert":
		return "add --keep-going to save what is whole"
	}
	return `"unapple convert --keep-going" saves what is whole`
}
