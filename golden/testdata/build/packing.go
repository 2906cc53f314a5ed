package build

import (
	"bytes"
	"math/rand/v2"
	"strings"
)

// HardToPack returns, by name, content that takes a compressor down each of its paths.
func HardToPack() map[string][]byte {
	random := rand.New(rand.NewPCG(1, 2))
	twoLetters := make([]byte, 40<<10)
	skewed := make([]byte, 150<<10)
	for i := range twoLetters {
		twoLetters[i] = "ab"[random.IntN(2)]
	}
	for i := range skewed {
		skewed[i] = byte(random.IntN(1 + random.IntN(256)))
	}
	return map[string][]byte{
		"nothing":             nil,
		"one byte":            {7},
		"zeros":               make([]byte, 600<<10),
		"prose":               []byte(Prose(150 << 10)),
		"two letters":         twoLetters,
		"skewed, no repeats":  skewed,
		"noise":               []byte(Noise(1, 70<<10)),
		"noise amid prose":    []byte(Noise(2, 140<<10) + Prose(70<<10) + Noise(3, 140<<10) + Prose(70<<10)),
		"repeats at 32 KiB":   []byte(strings.Repeat(Prose(8<<10)+Noise(4, 24<<10), 4)),
		"repeats just beyond": []byte(strings.Repeat(Prose(8<<10)+Noise(5, 24<<10+1), 4)),
		"long repeats":        []byte(strings.Repeat(strings.Repeat(Prose(1000), 70)+Noise(7, 3000), 3)),
		"runs and repeats":    FromRecipe([]byte(Noise(6, 3000)), 200<<10),
	}
}

// FromRecipe lets a fuzzer's few bytes stand for up to limit bytes of content. Each three
// of them add noise, a run of one byte, or a repeat of earlier content.
func FromRecipe(recipe []byte, limit int) (content []byte) {
	for ; len(recipe) >= 3 && len(content) < limit; recipe = recipe[3:] {
		kind, scale, size, value := recipe[0]%4, recipe[0]/4, recipe[1], recipe[2]
		n := 1 + int(size)<<(scale%16)>>6
		switch {
		case kind == 0 || len(content) == 0:
			content = append(content, Noise(value, n)...)
		case kind == 1:
			content = append(content, bytes.Repeat([]byte{value}, n)...)
		default:
			distance := min(1+int(value)<<(scale/16*3), len(content))
			for range n {
				content = append(content, content[len(content)-distance])
			}
		}
	}
	return content[:min(len(content), limit)]
}
