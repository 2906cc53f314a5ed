package format

import (
	"context"
	"crypto"
	"crypto/pbkdf2"
	_ "crypto/sha1" // the two hashes that DeriveKey is given
	_ "crypto/sha256"
	"fmt"
)

// PBKDF2 derives a key of size bytes from a password, as RFC 8018 describes.
type PBKDF2 func(ctx context.Context, hash crypto.Hash, password, salt []byte, rounds, size int) ([]byte, error)

// DeriveKey runs PBKDF2 with the caller's implementation, or else with Go's. It is for
// the formats whose rounds take long enough to notice.
func (env *Env) DeriveKey(hash crypto.Hash, password, salt []byte, rounds, size int) ([]byte, error) {
	derive := env.PBKDF2
	if derive == nil {
		derive = standardPBKDF2
	}
	key, err := derive(env.Ctx, hash, password, salt, rounds, size)
	if err != nil {
		return nil, err
	}
	if len(key) != size {
		return nil, fmt.Errorf("PBKDF2 gave a key of %d bytes, not %d", len(key), size)
	}
	return key, nil
}

// standardPBKDF2 returns as soon as ctx is done. The work cannot be stopped, and is
// left to finish by itself.
func standardPBKDF2(ctx context.Context, hash crypto.Hash, password, salt []byte, rounds, size int) ([]byte, error) {
	type result struct {
		key []byte
		err error
	}
	text := string(password)
	done := make(chan result, 1)
	go func() {
		key, err := pbkdf2.Key(hash.New, text, salt, rounds, size)
		done <- result{key, err}
	}()
	select {
	case r := <-done:
		return r.key, r.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
