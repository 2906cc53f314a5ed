package build

import (
	"cmp"
	"crypto"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// The slots of a code signature.
const (
	SlotDirectory    = 0
	SlotRequirements = 2
	SlotEntitlements = 5
	SlotAlternate    = 0x1000
	SlotCMS          = 0x10000
	SlotTicket       = 0x10002
)

// The processors.
const (
	Intel = 0x01000007
	ARM   = 0x0100000c
)

// Blobs are the parts of a code signature, by slot.
type Blobs map[uint32][]byte

// CodeOptions choose a code signature. The zero value gives an ad hoc one.
type CodeOptions struct {
	Signer *Identity
	Stamp  Stamper
	// Identifier is "org.example.code" if empty. Team is what the directory says.
	Identifier, Team string
	// Alternate puts SHA-1 in the first directory, and SHA-256 in a second.
	Alternate    bool
	Entitlements string
	// InfoPlist goes in a section of a Mach-O file that is in no bundle.
	InfoPlist string
	// Edit, if not nil, may change the blobs after they are signed.
	Edit func(Blobs)

	outside Blobs // sealed, and stored elsewhere
}

// Code is a signed file or bundle, and what another signature needs to refer to it.
type Code struct {
	Data []byte // of a file
	Tree Tree   // of a bundle, or a file with attributes; "." is that itself
	// Hashes has the cdhash of each architecture, after a byte for its type.
	Hashes      [][]byte
	Requirement string
}

// At returns the code as entries at a path.
func (c Code) At(name string) (tree Tree) {
	if c.Tree == nil {
		return Tree{WithMode(NewFile(name, string(c.Data)), 0o755)}
	}
	for _, f := range c.Tree {
		f.Path = strings.TrimSuffix(name+"/"+f.Path, "/.")
		tree = append(tree, f)
	}
	return tree
}

// CodeBlob frames content.
func CodeBlob(magic uint32, content []byte) []byte {
	return bigEndian(magic, uint32(8+len(content)), content)
}

var noRequirements = CodeBlob(0xfade0c01, make([]byte, 4))

func (o CodeOptions) identifier() string { return cmp.Or(o.Identifier, "org.example.code") }

// sign returns the blobs, and the cdhash of the strongest directory. A pageShift of 0 makes one page.
func (o CodeOptions) sign(content []byte, pageShift uint8) (Blobs, []byte) {
	b := Blobs{SlotRequirements: noRequirements}
	if o.Entitlements != "" {
		b[SlotEntitlements] = CodeBlob(0xfade7171, []byte(o.Entitlements))
	}
	sealed := maps.Clone(b)
	maps.Copy(sealed, o.outside)
	best := o.directory(crypto.SHA256, content, pageShift, sealed)
	digest := sum(crypto.SHA256, best)
	b[SlotDirectory] = best
	var attributes [][]byte
	if o.Alternate {
		b[SlotDirectory], b[SlotAlternate] = o.directory(crypto.SHA1, content, pageShift, sealed), best
		list := XMLList(map[string][][]byte{"cdhashes": {sum(crypto.SHA1, b[SlotDirectory]), digest[:20]}})
		attributes = [][]byte{
			cmsAttribute("1.2.840.113635.100.9.1", derValue(derOctets, list)),
			cmsAttribute("1.2.840.113635.100.9.2", derValue(derSequence, derID(idSHA256), derValue(derOctets, digest))),
		}
	}
	if o.Signer != nil {
		b[SlotCMS] = o.Signer.CMS(b[SlotDirectory], o.Stamp, attributes...)
	}
	if o.Edit != nil {
		o.Edit(b)
	}
	return b, append([]byte{2}, digest[:20]...)
}

func (o CodeOptions) directory(h crypto.Hash, content []byte, pageShift uint8, sealed Blobs) []byte {
	const headerSize, version, specialSlots = 52, 0x20200, 6
	names := []byte(o.identifier() + "\x00")
	var flags, teamAt uint32
	if o.Signer == nil {
		flags = 2
	}
	if o.Team != "" {
		teamAt = uint32(headerSize + len(names))
		names = append(names, o.Team+"\x00"...)
	}
	special := specialHashes(h, specialSlots, sealed)
	pageSize := len(content)
	if pageShift > 0 {
		pageSize = 1 << pageShift
	}
	var pages []byte
	for page := range slices.Chunk(content, pageSize) {
		pages = append(pages, sum(h, page)...)
	}
	kind := map[crypto.Hash]uint8{crypto.SHA1: 1, crypto.SHA256: 2}[h]
	return CodeBlob(0xfade0c02, bigEndian(
		uint32(version), flags, uint32(headerSize+len(names)+len(special)), uint32(headerSize),
		uint32(specialSlots), uint32(len(pages)/h.Size()), uint32(len(content)), uint8(h.Size()), kind, uint8(0), pageShift,
		uint64(0), teamAt, names, special, pages))
}

func specialHashes(h crypto.Hash, count uint32, sealed Blobs) (hashes []byte) {
	for slot := count; slot > 0; slot-- {
		if sealed[slot] == nil {
			hashes = append(hashes, make([]byte, h.Size())...)
		} else {
			hashes = append(hashes, sum(h, sealed[slot])...)
		}
	}
	return hashes
}

// requirement is the one that codesign would make.
func (o CodeOptions) requirement(hashes [][]byte) string {
	if o.Signer == nil {
		var tests []string
		for _, h := range hashes {
			tests = append(tests, fmt.Sprintf(`cdhash H"%x"`, h[1:]))
		}
		return strings.Join(tests, " or ")
	}
	if o.Signer.Issuer == nil {
		return fmt.Sprintf(`identifier %q and certificate leaf = H"%x"`, o.identifier(), sum(crypto.SHA1, o.Signer.Certificate.Raw))
	}
	return fmt.Sprintf("identifier %q and anchor apple generic and certificate 1[field.%s] /* exists */ and certificate leaf[subject.OU] = %s",
		o.identifier(), MarkIssuer, Team)
}

func (b Blobs) superblob() []byte {
	var index, blobs []byte
	for _, slot := range slices.Sorted(maps.Keys(b)) {
		index = bigEndian(index, slot, uint32(12+8*len(b)+len(blobs)))
		if slot >= SlotCMS {
			blobs = append(blobs, CodeBlob(0xfade0b01, b[slot])...)
		} else {
			blobs = append(blobs, b[slot]...)
		}
	}
	return CodeBlob(0xfade0cc0, bigEndian(uint32(len(b)), index, blobs))
}

// named returns the blobs of a detached signature under the names of their files or attributes.
func (b Blobs) named() (files []Xattr) {
	names := map[uint32]string{
		SlotDirectory: "CodeDirectory", SlotRequirements: "CodeRequirements", SlotEntitlements: "CodeEntitlements",
		SlotAlternate: "CodeRequirements-1", SlotCMS: "CodeSignature",
	}
	for _, slot := range slices.Sorted(maps.Keys(b)) {
		files = append(files, Xattr{names[slot], b[slot]})
	}
	return files
}

// SignedScript returns a file that has its signature in attributes.
func SignedScript(content string, o CodeOptions) Code {
	b, hash := o.sign([]byte(content), 12)
	f := NewFile(".", content)
	for _, a := range b.named() {
		f.Xattrs = append(f.Xattrs, Xattr{"com.apple.cs." + a.Name, a.Value})
	}
	return Code{Tree: Tree{f}, Hashes: [][]byte{hash}, Requirement: o.requirement([][]byte{hash})}
}

func machOHeader(cpu uint32, commands ...[]byte) []byte {
	all := slices.Concat(commands...)
	return littleEndian(uint32(0xfeedfacf), cpu, uint32(0), uint32(2), uint32(len(commands)), uint32(len(all)), uint64(0), all)
}

// UnsignedMachO returns a file with no load commands, which a Mac would not run.
func UnsignedMachO(cpu uint32, text string) []byte { return append(machOHeader(cpu), text...) }

// loadCommands are those of a file whose text starts with an Info.plist of that size.
// Intel's needs version 10.9.5 of the system, and ARM's 11.0.
func loadCommands(cpu uint32, textAt, infoSize, textSize, signatureSize int) [][]byte {
	name := func(s string) []byte { return padTo([]byte(s), 16) }
	commands := [][]byte{Words(0x1d, 16, textAt+textSize, signatureSize), Words(0x24, 16, 0x0a0905, 0)}
	if cpu == ARM {
		commands[1] = Words(0x32, 24, 1, 0x0b0000, 0, 0)
	}
	if infoSize > 0 {
		section := littleEndian(name("__info_plist"), name("__TEXT"), uint64(0), uint64(infoSize), uint32(textAt), make([]byte, 28))
		commands = append(commands, littleEndian(Words(0x19, 152), name("__TEXT"), make([]byte, 40), Words(1, 0), section))
	}
	return commands
}

// MachO returns a signed file, which a Mac would not run. With several processors it is a
// universal one.
func MachO(text string, o CodeOptions, cpus ...uint32) (c Code) {
	if o.InfoPlist != "" {
		text = o.InfoPlist + text
		o.outside = Blobs{1: []byte(o.InfoPlist)}
	}
	var files [][]byte
	for _, cpu := range cpus {
		room := 4096 + len(text)/64
		header := func(textAt int) []byte {
			return machOHeader(cpu, loadCommands(cpu, textAt, len(o.InfoPlist), len(text), room)...)
		}
		content := append(header(len(header(0))), text...)
		b, hash := o.sign(content, 12)
		signature := b.superblob()
		files = append(files, slices.Concat(content, signature, make([]byte, room-len(signature))))
		c.Hashes = append(c.Hashes, hash)
	}
	c.Data, c.Requirement = files[0], o.requirement(c.Hashes)
	if len(files) > 1 {
		c.Data = Universal(files...)
	}
	return c
}

// Universal joins Mach-O files, with zeros before each.
func Universal(files ...[]byte) []byte {
	const alignment = 8
	data := make([]byte, 1<<alignment)
	putBig(data, 0, uint32(0xcafebabe), uint32(len(files)))
	for i, file := range files {
		data = padTo(data, 1<<alignment)
		cpu := slices.Clone(file[4:8])
		slices.Reverse(cpu)
		putBig(data, 8+20*i, cpu, uint32(0), uint32(len(data)), uint32(len(file)), uint32(alignment))
		data = append(data, file...)
	}
	return data
}
