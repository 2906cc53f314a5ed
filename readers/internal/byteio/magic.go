package byteio

// Magic returns a Match for inputs that start with one of the signatures.
func Magic(signatures ...string) func(head []byte) bool {
	return func(head []byte) bool {
		for _, s := range signatures {
			if HasAt(head, 0, s) {
				return true
			}
		}
		return false
	}
}

// HasAt reports whether b has the text at that offset.
func HasAt(b []byte, offset int, text string) bool {
	return len(b)-offset >= len(text) && string(b[offset:offset+len(text)]) == text
}
