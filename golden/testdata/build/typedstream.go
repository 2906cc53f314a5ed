package build

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"unicode/utf16"
)

// A StreamClass is a class in a typedstream.
type StreamClass struct {
	Name    string
	Version int
	Super   *StreamClass
}

// A StreamObject is an instance in a typedstream.
type StreamObject struct {
	Class  *StreamClass
	Groups []Group
	// ID is its number in the table of objects, once it has been written.
	ID int
}

// A Group is a type string and its values, with those of structs and arrays in a row.
// They are written by their Go types, whatever Types says:
//
//	nil, *StreamObject, *StreamClass, CString, Atom  as their names say
//	int, int64, float32, float64                     a number
//	string                                           a length and bytes
//	byte, []byte                                     raw bytes
type Group struct {
	Types  string
	Values []any
}

type (
	// A CString has the type "*".
	CString string
	// An Atom has the type ":" or "%".
	Atom string
)

// NewGroup returns a group.
func NewGroup(types string, values ...any) Group { return Group{types, values} }

// StreamClasses keeps one class of each name, which inherits from NSObject.
type StreamClasses map[string]*StreamClass

// Class returns the class of that name.
func (cs StreamClasses) Class(name string) *StreamClass {
	if cs[name] == nil {
		cs[name] = &StreamClass{Name: name}
		if name != "NSObject" {
			cs[name].Super = cs.Class("NSObject")
		}
	}
	return cs[name]
}

// Object returns an instance of the named class.
func (cs StreamClasses) Object(class string, groups ...Group) *StreamObject {
	return &StreamObject{Class: cs.Class(class), Groups: groups}
}

// String returns an NSString.
func (cs StreamClasses) String(s string) *StreamObject {
	return cs.Object("NSString", NewGroup("+", s))
}

// Data returns an NSData.
func (cs StreamClasses) Data(data []byte) *StreamObject {
	return cs.Object("NSData", NewGroup("i", len(data)), NewGroup(fmt.Sprintf("[%dc]", len(data)), data))
}

// Number returns an NSNumber of the given type.
func (cs StreamClasses) Number(letter string, value any) *StreamObject {
	return cs.Object("NSNumber", NewGroup("*", CString(letter)), NewGroup(letter, value))
}

// Collection returns an array or a set of count members, or a dictionary of count pairs.
func (cs StreamClasses) Collection(class string, count int, members ...any) *StreamObject {
	o := cs.Object(class, NewGroup("i", count))
	for _, member := range members {
		o.Groups = append(o.Groups, NewGroup("@", member))
	}
	return o
}

// Typedstream encodes groups as NSArchiver does.
func Typedstream(order binary.AppendByteOrder, groups ...Group) []byte {
	w := streamWriter{order: order, strings: map[string]int{}, entries: map[any]int{}}
	w.data = []byte("\x04\x0btypedstream")
	if order == binary.LittleEndian {
		w.data = []byte("\x04\x0bstreamtyped")
	}
	w.integer(1000)
	w.groups(groups)
	return w.data
}

// Message returns the attributedBody of a message whose first word is bold.
func Message(text string) []byte {
	cs := StreamClasses{}
	units := func(s string) int { return len(utf16.Encode([]rune(s))) }
	first, _, _ := strings.Cut(text, " ")
	bold := cs.Collection("NSDictionary", 1, cs.String("__kIMTextBoldAttributeName"), cs.Number("q", 1))
	body := cs.Object("NSAttributedString",
		NewGroup("@", cs.String(text)),
		NewGroup("iI", 1, units(first)), NewGroup("@", bold),
		NewGroup("iI", 2, units(text)-units(first)), NewGroup("@", cs.Collection("NSDictionary", 0)))
	return Typedstream(binary.LittleEndian, NewGroup("@", body))
}

// Stickies returns a StickiesDatabase with a note for each text.
func Stickies(texts ...string) []byte {
	cs := StreamClasses{}
	var notes []any
	for i, text := range texts {
		rtfd := Wrapper(Tree{NewFile("TXT.rtf", `{\rtf1\ansi `+text+"}\n")})
		date := cs.Object("NSDate", NewGroup("d", 86400*i))
		notes = append(notes, cs.Object("Document",
			NewGroup("@", cs.Data(rtfd)), NewGroup("i", 0), NewGroup("{?={?=ff}{?=ff}}", 10, 20, 300, float32(200.5)),
			NewGroup("i", i), NewGroup("@", date), NewGroup("@", date)))
	}
	return Typedstream(binary.LittleEndian, NewGroup("@", cs.Collection("NSMutableArray", len(notes), notes...)))
}

type streamWriter struct {
	data    []byte
	order   binary.AppendByteOrder
	strings map[string]int
	entries map[any]int
}

func (w *streamWriter) groups(groups []Group) {
	for _, g := range groups {
		w.shared(g.Types)
		for _, v := range g.Values {
			w.value(v)
		}
	}
}

func (w *streamWriter) value(v any) {
	switch v := v.(type) {
	case nil:
		w.data = append(w.data, 0x85)
	case byte:
		w.data = append(w.data, v)
	case []byte:
		w.data = append(w.data, v...)
	case int:
		w.integer(int64(v))
	case int64:
		w.integer(v)
	case float32:
		w.data = w.order.AppendUint32(append(w.data, 0x83), math.Float32bits(v))
	case float64:
		w.data = w.order.AppendUint64(append(w.data, 0x83), math.Float64bits(v))
	case string:
		w.integer(int64(len(v)))
		w.data = append(w.data, v...)
	case Atom:
		w.shared(string(v))
	case CString:
		if w.begin(v) {
			w.shared(string(v))
		}
	case *StreamClass:
		w.class(v)
	case *StreamObject:
		if w.begin(v) {
			v.ID = w.entries[v]
			w.class(v.Class)
			w.groups(v.Groups)
			w.data = append(w.data, 0x86)
		}
	default:
		panic(fmt.Sprintf("a %T in a typedstream", v))
	}
}

func (w *streamWriter) class(c *StreamClass) {
	if c == nil {
		w.value(nil)
	} else if w.begin(c) {
		w.shared(c.Name)
		w.value(c.Version)
		w.class(c.Super)
	}
}

// begin writes a reference to entry, or starts it and reports that it is new.
func (w *streamWriter) begin(entry any) bool {
	if n, ok := w.entries[entry]; ok {
		w.value(n - 110)
		return false
	}
	w.entries[entry] = len(w.entries)
	w.data = append(w.data, 0x84)
	return true
}

func (w *streamWriter) shared(s string) {
	if n, ok := w.strings[s]; ok {
		w.value(n - 110)
		return
	}
	w.strings[s] = len(w.strings)
	w.data = append(w.data, 0x84)
	w.value(s)
}

func (w *streamWriter) integer(n int64) {
	switch {
	case -110 <= n && n <= 127:
		w.data = append(w.data, byte(n))
	case n == int64(int16(n)):
		w.data = w.order.AppendUint16(append(w.data, 0x81), uint16(n))
	case n == int64(int32(n)):
		w.data = w.order.AppendUint32(append(w.data, 0x82), uint32(n))
	default:
		w.data = w.order.AppendUint64(append(w.data, 0x87), uint64(n))
	}
}
