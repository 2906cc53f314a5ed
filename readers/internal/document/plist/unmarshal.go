package plist

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"

	library "howett.net/plist"

	"github.com/unapple/unapple/convert/limit"
)

// Unmarshal fills the struct that dst points to from a binary or XML list, by the
// `plist:"Name"` tags of howett.net/plist. The library holds the list three times
// over, so this is for lists up to the field size limit; [Parse] takes any.
func Unmarshal(data []byte, dst any) error {
	if err := limit.FieldSize.Check(int64(len(data))); err != nil {
		return fmt.Errorf("property list: %w", err)
	}
	v, err := Parse(data)
	if err != nil {
		return err
	}
	if !distinctData(v, map[uint32]Data{}) {
		return errors.New("property list: two different data values have one CRC-32")
	}
	plain, err := native(v)
	if err != nil {
		return err
	}
	return callLibrary(func() error {
		checked, err := library.Marshal(plain, library.BinaryFormat)
		if err != nil {
			return err
		}
		_, err = library.Unmarshal(checked, dst)
		return err
	})
}

// distinctData reports whether the library's encoder would keep the data in v
// apart. It takes two with one checksum for the same.
func distinctData(v Value, seen map[uint32]Data) bool {
	switch v := v.(type) {
	case Data:
		sum := crc32.ChecksumIEEE(v)
		if earlier, ok := seen[sum]; ok {
			return bytes.Equal(earlier, v)
		}
		seen[sum] = v
	case Array:
		for _, item := range v {
			if !distinctData(item, seen) {
				return false
			}
		}
	case Dict:
		for _, p := range v {
			if !distinctData(p.Value, seen) {
				return false
			}
		}
	}
	return true
}

// callLibrary turns a panic into an error.
func callLibrary(call func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("property list: the decoder failed: %v", r)
		}
	}()
	return call()
}
