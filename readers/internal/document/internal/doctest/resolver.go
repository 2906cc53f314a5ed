package doctest

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

type (
	dict  = map[string]any
	array = []any
)

// A Resolver finds the objects of an archive.json by their ids.
type Resolver struct {
	files    map[string]string
	prefix   string
	Document dict
	ids      map[json.Number]dict
	refs     []json.Number
}

// NewResolver checks what must hold of any document.
func NewResolver(files map[string]string, prefix string) (*Resolver, error) {
	r := &Resolver{files: files, prefix: prefix, ids: map[json.Number]dict{}}
	content := files[prefix+"archive.json"]
	if !utf8.ValidString(content) {
		return nil, errors.New("not UTF-8")
	}
	decoder := json.NewDecoder(strings.NewReader(content))
	decoder.UseNumber()
	if err := decoder.Decode(&r.Document); err != nil {
		return nil, err
	}
	if err := r.index(r.Document, 1); err != nil {
		return nil, err
	}
	for _, id := range r.refs {
		if r.ids[id] == nil {
			return nil, fmt.Errorf("$ref %s has no $id", id)
		}
	}
	return r, nil
}

func (r *Resolver) index(v any, level int) error {
	children, isArray := v.(array)
	members, isObject := v.(dict)
	if (isArray || isObject) && level > 100 {
		return errors.New("more than 100 levels")
	}
	if id, ok := members["$id"].(json.Number); ok {
		if r.ids[id] != nil {
			return fmt.Errorf("$id %s is there twice", id)
		}
		r.ids[id] = members
	}
	if id, ok := members["$ref"].(json.Number); ok {
		r.refs = append(r.refs, id)
	}
	if path, ok := members["$file"].(string); ok {
		if digest := fmt.Sprintf("%x", sha256.Sum256([]byte(r.files[r.prefix+path]))); digest != members["sha256"] {
			return fmt.Errorf("%s is missing or wrong", path)
		}
	}
	for _, child := range members {
		children = append(children, child)
	}
	for _, child := range children {
		if err := r.index(child, level+1); err != nil {
			return err
		}
	}
	return nil
}

// Follow returns what a $ref or a $value stands for.
func (r *Resolver) Follow(v any) any {
	members, _ := v.(dict)
	if id, ok := members["$ref"].(json.Number); ok {
		return r.Follow(r.ids[id])
	}
	if value, ok := members["$value"]; ok {
		return r.Follow(value)
	}
	return v
}
