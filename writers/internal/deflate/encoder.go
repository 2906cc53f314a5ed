package deflate

const (
	// stride is how much input is parsed at a time. A block is made of whole strides.
	stride = 8 << 10
	// newBlockCost is how many bits a new block must promise to save, to pay for its table.
	newBlockCost = 800
	// maxBlockTokens bounds the memory for the tokens that wait to be written.
	maxBlockTokens = 64 << 10
)

// An encoder is the memory that packing takes. No result depends on its earlier use.
type encoder struct {
	matcher matcher
	tokens  []token
}

// pack appends src[history:] to dst, as Pack describes.
func (e *encoder) pack(dst, src []byte, history int, last bool, level int) []byte {
	w := bitWriter{out: dst}
	e.matcher.reset(src)

	// The block that is being gathered.
	start := history
	tokens := e.tokens[:0]
	var counts histogram

	for pos := history; pos < len(src); {
		earlier := len(tokens)
		var end int
		tokens, end = e.matcher.parse(tokens, pos, min(pos+stride, len(src)), efforts[level])
		var added histogram
		added.count(tokens[earlier:])
		if earlier > maxBlockTokens || earlier > 0 && betterApart(&counts, &added) {
			w.writeBlock(src[start:pos], tokens[:earlier], &counts, false)
			start = pos
			tokens = append(tokens[:0], tokens[earlier:]...)
			counts = histogram{}
		}
		counts.add(&added)
		pos = end
	}
	w.writeBlock(src[start:], tokens, &counts, last)
	if !last {
		w.writeStored(nil, false) // which ends on a byte boundary
	}
	w.align()

	e.tokens, e.matcher.src = tokens, nil
	return w.out
}

// betterApart reports whether two runs of tokens differ enough to get a code each.
func betterApart(a, b *histogram) bool {
	both := *a
	both.add(b)
	return a.entropy()+b.entropy()+newBlockCost < both.entropy()
}
