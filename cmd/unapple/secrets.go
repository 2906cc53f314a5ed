package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/unapple/unapple/readers"
)

func (t *tool) loadSecrets(o *readers.Options) (err error) {
	if o.Key, err = readSecret("key-file", t.keyFile); err != nil {
		return err
	}
	if o.SignerKey, err = readSecret("signer-key", t.signerKeyFile); err != nil {
		return err
	}
	password, err := readSecret("password-file", t.passwordFile)
	if line, ok := bytes.CutSuffix(password, []byte("\n")); ok {
		password = bytes.TrimSuffix(line, []byte("\r"))
	}
	if fromEnv := os.Getenv("UNAPPLE_PASSWORD"); password == nil && fromEnv != "" {
		password = []byte(fromEnv)
	}
	if password != nil {
		o.Password = func() ([]byte, error) { return password, nil }
	} else if isTerminal(t.stderr) {
		p := &prompter{tool: t}
		o.Password, o.RetryPassword = p.first, p.again
	}
	return err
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
