package backup

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// words are the strings that row after row repeats.
var words = plist.NewVocabulary(
	"$archiver", "$class", "$classes", "$classname", "$null", "$objects", "$top", "$version", "root",
	"MBFile", "NS.data", "NSData", "NSKeyedArchiver", "NSMutableData", "NSObject",
	"Birth", "Digest", "EncryptionKey", "ExtendedAttributes", "Flags", "GroupID", "InodeNumber", "LastModified",
	"LastStatusChange", "Mode", "ProtectionClass", "RelativePath", "Size", "Target", "UserID",
)

// parseMBFile reads the keyed archive in a row of Manifest.db. Its root, of the class
// MBFile, has numbers from stat(2), with times in Unix seconds, and references to:
//
//	Target              a symlink's, as a string
//	EncryptionKey       data, in an object of the class NSMutableData
//	Digest              data; see digest.go
//	ExtendedAttributes  data, which is a property list of names and values
//
// Only the record's function xattrs refers to data.
func parseMBFile(data []byte) (*record, error) {
	archive, err := parseDict(data)
	if err != nil {
		return nil, err
	}
	top, _ := archive.Get("$top").(plist.Dict)
	objects, _ := archive.Get("$objects").(plist.Array)
	o := &object{objects: objects}
	o.fields, _ = o.follow(top.Get("root")).(plist.Dict)
	if o.fields == nil {
		return nil, errors.New("it is not a keyed archive of a file")
	}
	rec := &record{
		mode: uint32(o.number("Mode")), uid: uint32(o.number("UserID")), gid: uint32(o.number("GroupID")),
		modified: o.time("LastModified"), changed: o.time("LastStatusChange"), born: o.time("Birth"),
		inode: o.number("InodeNumber"), class: o.number("ProtectionClass"), flags: o.number("Flags"),
		target: o.text("Target"), content: content{size: o.number("Size"), key: o.data("EncryptionKey")},
	}
	if o.err != nil {
		return nil, o.err
	}
	rec.digest = o.data("Digest") // one that is malformed is only not checked
	rec.xattrs = o.xattrs
	return rec, nil
}

// An object is the root of a keyed archive. A field that it lacks is zero.
type object struct {
	fields  plist.Dict
	objects plist.Array
	err     error // of a field that has the wrong type
}

// follow returns the object that v refers to, or else v. The first object stands for nil.
func (o *object) follow(v plist.Value) plist.Value {
	n, ok := v.(plist.UID)
	switch {
	case !ok || uint64(n) >= uint64(len(o.objects)):
		return v
	case n == 0:
		return nil
	}
	return o.objects[n]
}

// field looks inside a mutable string or data, which wraps its value under the key inner.
func field[T plist.Value](o *object, key, inner plist.String) (value T, present bool) {
	v := o.follow(o.fields.Get(key))
	if v == nil {
		return value, false
	}
	if wrapper, ok := v.(plist.Dict); ok {
		v = o.follow(wrapper.Get(inner))
	}
	value, ok := v.(T)
	if !ok {
		o.err = fmt.Errorf("its %s is malformed", key)
	}
	return value, ok
}

func (o *object) number(key plist.String) int64 {
	if big, ok := o.fields.Get(key).(plist.BigInt); ok && big.IsUint64() {
		return int64(big.Uint64())
	}
	n, _ := field[plist.Int](o, key, "")
	return int64(n)
}

func (o *object) time(key plist.String) time.Time {
	if seconds, ok := o.fields.Get(key).(plist.Real); ok {
		return time.Unix(int64(seconds), 0).UTC()
	}
	if seconds, ok := field[plist.Int](o, key, ""); ok {
		return time.Unix(int64(seconds), 0).UTC()
	}
	return time.Time{}
}

func (o *object) text(key plist.String) string {
	s, _ := field[plist.String](o, key, "NS.string")
	return string(s)
}

func (o *object) data(key plist.String) []byte {
	p, _ := field[plist.Data](o, key, "NS.data")
	return bytes.Clone(p)
}

func (o *object) xattrs() ([]convert.Xattr, error) {
	o.err = nil
	data := o.data("ExtendedAttributes")
	if len(data) == 0 {
		return nil, o.err
	}
	dict, err := parseDict(data)
	if err != nil {
		return nil, err
	}
	if err := limit.AttributeCount.Check(int64(len(dict))); err != nil {
		return nil, err
	}
	xattrs := make([]convert.Xattr, len(dict))
	for i, pair := range dict {
		name, isText := pair.Key.(plist.String)
		value, isData := pair.Value.(plist.Data)
		if !isText || !isData {
			return nil, errors.New("they are not names with data")
		}
		xattrs[i] = convert.Xattr{Name: string(name), Value: value}
	}
	return xattrs, nil
}
