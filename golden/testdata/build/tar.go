package build

import (
	"fmt"
	"slices"
)

// TarHeader encodes one ustar header as it is given, with the time Epoch.
func TarHeader(flag byte, name, link string, size int) []byte {
	header := make([]byte, 512)
	copy(header, name)
	copy(header[100:], fmt.Sprintf("0000644\x000000000\x000000000\x00%011o\x00%011o\x00        %c", size, Epoch.Unix(), flag))
	copy(header[157:], link)
	copy(header[257:], "ustar\x0000")
	total := 0
	for _, b := range header {
		total += int(b)
	}
	copy(header[148:], fmt.Sprintf("%06o\x00", total))
	return header
}

// TarBlocks pads content to whole blocks.
func TarBlocks(content string) []byte {
	return append([]byte(content), make([]byte, -len(content)&511)...)
}

// TarEntry encodes a header of any type and its data.
func TarEntry(flag byte, name, content string) []byte {
	return slices.Concat(TarHeader(flag, name, "", len(content)), TarBlocks(content))
}

// TarRecords encodes an extended header from records of the form "key=value".
func TarRecords(flag byte, records ...string) []byte {
	content := ""
	for _, record := range records {
		size := len(record) + 2
		for size != len(fmt.Sprintf("%d %s\n", size, record)) {
			size++
		}
		content += fmt.Sprintf("%d %s\n", size, record)
	}
	return TarEntry(flag, "PaxHeader", content)
}

// RawTar joins entries and adds the trailer.
func RawTar(entries ...[]byte) []byte {
	return append(slices.Concat(entries...), make([]byte, 1024)...)
}
