package main

import (
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"runtime"
	"strings"
	"syscall"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// advise returns something to type that would get past err, if there is anything.
func (t *tool) advise(command string, err error) string {
	if secret, ok := errors.AsType[*readers.SecretError](err); ok {
		return secretAdvice(secret)
	}
	if over, ok := errors.AsType[*limit.Error](err); ok {
		if over.Limit == limit.TotalSize || over.Limit == limit.Entries {
			return "raise --" + over.Limit.String() + " if you trust the input"
		}
		return ""
	}
	if advice := systemAdvice(runtime.GOOS, err); advice != "" {
		return advice
	}
	input, _ := errors.AsType[inputError](err)
	switch {
	case errors.Is(err, convert.ErrStrict):
		return "drop --strict to accept that"
	case errors.Is(err, writers.ErrBadName) && t.names != "portable":
		return "try --names portable"
	case errors.Is(err, writers.ErrNeedsPreserve):
		return "add --preserve to make it"
	case errors.Is(err, writers.ErrNeedsCopyLinks):
		return "--copy-links copies what is in the output"
	case errors.Is(err, convert.ErrWrongForm):
		return "to get its files, write a .zip, a .tar or a folder/"
	case errors.Is(err, fs.ErrExist) && !t.force && command == "convert":
		return "add --force to replace it"
	case errors.Is(err, readers.ErrMustPick):
		return "choose with --pick NAME"
	case errors.Is(err, readers.ErrUnknownFormat):
		return `"unapple --help" lists the formats`
	case isURL(input.name) && input.unopened:
		return urlAdvice(input.name, command)
	case !errors.Is(err, convert.ErrDamaged) || t.keepGoing || command == "verify" || !t.rescueHelps(input):
		return ""
	case command == "convert", command == "extract":
		return "add --keep-going to save what is whole"
	}
	return `"unapple convert --keep-going" saves what is whole`
}

func secretAdvice(secret *readers.SecretError) string {
	var flags []string
	if secret.Password {
		flags = append(flags, "--password-file FILE or UNAPPLE_PASSWORD")
	}
	if secret.Key {
		flags = append(flags, "--key-file FILE")
	}
	if secret.SignerKey {
		flags = append(flags, "--signer-key FILE")
	}
	return "give " + strings.Join(flags, " and ")
}

// systemAdvice is what depends on the operating system.
func systemAdvice(system string, err error) string {
	failed, _ := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, spool.ErrTempFile) && system == "windows":
		return "set TEMP and TMP to a directory with room"
	case errors.Is(err, spool.ErrTempFile):
		return "set TMPDIR to a directory with room"
	case system == "darwin" && failed != nil && errors.Is(failed, syscall.EPERM):
		// That is how macOS guards backups, mail and messages, even from their owner.
		return "give your terminal Full Disk Access, in System Settings under Privacy & Security"
	}
	return ""
}

var urlStart = regexp.MustCompile(`^(?i:https?|ftp)://`)

func isURL(name string) bool { return urlStart.MatchString(name) }

func urlAdvice(url, command string) string {
	rest := map[string]string{"convert": " OUT", "cat": " PATH", "diff": " B"}[command]
	return fmt.Sprintf("unapple never uses the network, but takes a pipe: curl -fL %q | unapple %s -%s", url, command, rest)
}

// rescueHelps reports whether --keep-going would save a file of the input. Only
// trying can tell, so a pipe, or a file that takes too long, is judged by its error.
func (t *tool) rescueHelps(input inputError) bool {
	if found, known := t.finds(input.name, func(o *convert.Options) { o.KeepGoing = true }); known {
		return found
	}
	if _, inEntry := errors.AsType[*convert.EntryError](input.err); inEntry {
		return true
	}
	// A checksum that concerns no entry is that of a whole stream.
	c := t.clues.Load()
	return !input.unopened && c != nil && c.begun && !errors.Is(input.err, convert.ErrChecksum)
}

// flagWords adds the flag to each piece of advice that the library's warnings give in words.
var flagWords = strings.NewReplacer(
	"name their code page", "name their code page with --encoding",
	"read only when picked", "read only when picked with --pick",
)

func withFlags(message string) string { return flagWords.Replace(message) }
