package deflate

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestLooksRandom(t *testing.T) {
	noise := make([]byte, 100<<10)
	if _, err := rand.NewChaCha8([32]byte{}).Read(noise); err != nil {
		t.Fatal(err)
	}
	text := []byte(strings.Repeat("the quick brown fox ", 1000))
	if !looksRandom(noise) || looksRandom(text) || looksRandom(append(noise, text...)) {
		t.Error("only the noise should look random")
	}
}
