package plist

import (
	"errors"
	"fmt"
	"math"
	"time"

	library "howett.net/plist"
)

// Decode returns the property list in data as a string, bool, uint64, int64 (if
// negative), float64, time.Time, []byte, []any, map[string]any, the library's UID
// or nil. A []byte may be part of data. Of repeated keys the last wins.
func Decode(data []byte) (any, error) {
	v, err := Parse(data)
	if err != nil {
		return nil, err
	}
	return native(v)
}

// native returns v in the types that [Decode] promises.
func native(v Value) (any, error) {
	switch v := v.(type) {
	case String:
		return string(v), nil
	case Bool:
		return bool(v), nil
	case Int:
		if v < 0 {
			return int64(v), nil
		}
		return uint64(v), nil
	case BigInt:
		if !v.IsUint64() {
			return nil, fmt.Errorf("property list: the integer %s does not fit 64 bits", v)
		}
		return v.Uint64(), nil
	case Real:
		return float64(v), nil
	case Date:
		seconds, fraction := math.Modf(float64(v))
		if math.IsNaN(seconds) || math.Abs(seconds) > 1<<53 {
			return nil, fmt.Errorf("property list: the date %g is out of range", v)
		}
		return time.Unix(Epoch+int64(seconds), int64(fraction*1e9)).UTC(), nil
	case Data:
		return []byte(v), nil
	case UID:
		return library.UID(v), nil
	case Array:
		return nativeArray(v)
	case Dict:
		return nativeDict(v)
	}
	return nil, nil
}

func nativeArray(array Array) ([]any, error) {
	items := make([]any, len(array))
	for i, v := range array {
		item, err := native(v)
		if err != nil {
			return nil, err
		}
		items[i] = item
	}
	return items, nil
}

func nativeDict(dict Dict) (map[string]any, error) {
	members := make(map[string]any, len(dict))
	for _, p := range dict {
		key, ok := p.Key.(String)
		if !ok {
			return nil, errors.New("property list: a dictionary's key is not a string")
		}
		member, err := native(p.Value)
		if err != nil {
			return nil, err
		}
		members[string(key)] = member
	}
	return members, nil
}
