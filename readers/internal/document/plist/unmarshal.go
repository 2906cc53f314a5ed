package plist

import (
	"cmp"
	"fmt"
	"reflect"
	"time"
)

// Unmarshal fills the struct that dst points to from a binary or XML list. A field takes
// the key in its `plist:"Name"` tag, or else its own name. It may be a string, a bool, an
// int64, a float64, a time.Time, a []byte, a struct or a slice.
//
// After a value of the wrong type, the fields before it have been filled.
func Unmarshal(data []byte, dst any) error {
	v, err := Parse(data)
	if err != nil {
		return err
	}
	if err := fill(reflect.ValueOf(dst).Elem(), v); err != nil {
		return fmt.Errorf("property list: %w", err)
	}
	return nil
}

func fill(dst reflect.Value, v Value) error {
	switch v := v.(type) {
	case nil:
		return nil
	case Dict:
		if dst.Kind() == reflect.Struct && dst.Type() != reflect.TypeFor[time.Time]() {
			return fillStruct(dst, v)
		}
	case Array:
		if dst.Kind() == reflect.Slice {
			return fillSlice(dst, v)
		}
	case Int:
		if dst.Kind() == reflect.Int64 {
			dst.SetInt(int64(v))
			return nil
		}
	default:
		plain, err := native(v)
		if err != nil {
			return err
		}
		if scalar := reflect.ValueOf(plain); scalar.Type() == dst.Type() {
			dst.Set(scalar)
			return nil
		}
	}
	return fmt.Errorf("a value is not of the type %s", dst.Type())
}

func fillStruct(dst reflect.Value, dict Dict) error {
	for field, member := range dst.Fields() {
		if !field.IsExported() {
			continue
		}
		key := cmp.Or(field.Tag.Get("plist"), field.Name)
		if err := fill(member, dict.Get(String(key))); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	}
	return nil
}

func fillSlice(dst reflect.Value, array Array) error {
	dst.Set(reflect.MakeSlice(dst.Type(), len(array), len(array)))
	for i, item := range array {
		if err := fill(dst.Index(i), item); err != nil {
			return err
		}
	}
	return nil
}
