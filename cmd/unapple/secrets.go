package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/unapple/unapple/readers"
)

func (t *tool) loadSecrets(o *readers.Options) (err error) {
	if o.Key, err = readKey("key-file", t.keyFile); err != nil {
		return err
	}
	if o.SignerKey, err = readKey("signer-key", t.signerKeyFile); err != nil {
		return err
	}
	stored, err := readSecret("password-file", t.passwordFile)
	fromEnv := os.Getenv("UNAPPLE_PASSWORD")
	switch {
	case stored != nil:
		text := decodeMarked(stored)
		o.Password = givePassword(trimLineEnd(text))
		if !bytes.Equal(text, stored) {
			// A program that took the file as bytes has made the mark a part of the password.
			o.RetryPassword = givePassword(trimLineEnd(stored))
		}
	case fromEnv != "":
		o.Password = givePassword([]byte(fromEnv))
	case isTerminal(t.stderr):
		p := &prompter{tool: t}
		o.Password, o.RetryPassword = p.first, p.again
	}
	return err
}

func givePassword(password []byte) func() ([]byte, error) {
	return func() ([]byte, error) { return password, nil }
}

func trimLineEnd(text []byte) []byte {
	if line, ok := bytes.CutSuffix(text, []byte("\n")); ok {
		return bytes.TrimSuffix(line, []byte("\r"))
	}
	return text
}

// decodeMarked turns text that starts with a byte-order mark, as PowerShell and Notepad
// write it, into plain UTF-8. Any other bytes stay as they are.
func decodeMarked(data []byte) []byte {
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return data
	}
	return text
}

var keyText = regexp.MustCompile(`^\s*(hex:|base64:|-----BEGIN)`)

// readKey decodes only a key that is text, since raw bytes can start like a mark by chance.
func readKey(flag, name string) ([]byte, error) {
	key, err := readSecret(flag, name)
	if text := decodeMarked(key); keyText.Match(text) {
		return text, err
	}
	return key, err
}

// readSecret keeps the file's name out of its errors, in case the secret itself
// was typed in its place.
func readSecret(flag, name string) (secret []byte, err error) {
	if name == "" {
		return nil, nil
	}
	f, err := os.Open(name)
	if err == nil {
		secret, err = io.ReadAll(io.LimitReader(f, 1<<20))
		err = errors.Join(err, f.Close())
	}
	if named, ok := errors.AsType[*fs.PathError](err); ok {
		err = named.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the file given to --%s: %w", flag, err)
	}
	return secret, nil
}
