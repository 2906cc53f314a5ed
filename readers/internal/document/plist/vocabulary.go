package plist

// A Vocabulary is the strings that many small lists have in common, such as their keys.
// Allocating those again for each list is half the cost of parsing it.
type Vocabulary map[string]Value

// NewVocabulary returns one that any number of goroutines can use.
func NewVocabulary(words ...string) Vocabulary {
	v := make(Vocabulary, len(words))
	for _, word := range words {
		v[word] = String(word)
	}
	return v
}

// Parse parses a binary or XML list, and takes from v the strings that are in it.
func (v Vocabulary) Parse(data []byte) (Value, error) {
	list, err := parseList(data, v)
	return list.Value, err
}

func (v Vocabulary) scalar(marker byte, body []byte) Value {
	if marker&0xf0 == kindASCII {
		if word, ok := v[string(body)]; ok {
			return word
		}
	}
	return scalar(marker, body)
}
