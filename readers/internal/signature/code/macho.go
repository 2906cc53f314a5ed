package code

import (
	"bytes"
	"cmp"
	"debug/macho"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
)

// The layouts here are those of debug/macho, but not the reading. macho.NewFile copies
// out the name of every symbol, so a small file can make it take any amount of memory.

// The load commands that debug/macho does not name.
const (
	loadSignature    macho.LoadCmd = 0x1d
	loadEncryption   macho.LoadCmd = 0x21
	loadEncryption64 macho.LoadCmd = 0x2c
	loadMinimumMacOS macho.LoadCmd = 0x24
	loadMinimumIOS   macho.LoadCmd = 0x25
	loadBuildVersion macho.LoadCmd = 0x32
)

// A program is the Mach-O file of one architecture.
type program struct {
	macho.FileHeader
	order binary.ByteOrder

	commandsEnd int64
	signature   *byteio.Range // nil if it has none
	infoPlist   *byteio.Range // likewise
	encrypted   bool
	minimumOS   Version
}

// byteOrder returns nil unless head starts the file of one architecture.
func byteOrder(head []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if magic := order.Uint32(head); magic == macho.Magic32 || magic == macho.Magic64 {
			return order
		}
	}
	return nil
}

var errCommands = errors.New("its load commands are malformed")

func readProgram(file *io.SectionReader) (*program, error) {
	p := new(program)
	head, err := byteio.ReadRange(file, byteio.Range{Size: int64(binary.Size(p.FileHeader))})
	if err != nil {
		return nil, err
	}
	if p.order = byteOrder(head); p.order == nil {
		return nil, errors.New("it is not a Mach-O file")
	}
	start, err := binary.Decode(head, p.order, &p.FileHeader)
	if err != nil {
		return nil, err
	}
	if p.Magic == macho.Magic64 {
		start += 4
	}
	if err := limit.FieldSize.Check(int64(p.Cmdsz)); err != nil {
		return nil, err
	}
	commands, err := byteio.ReadRange(file, byteio.Range{Offset: int64(start), Size: int64(p.Cmdsz)})
	if err != nil {
		return nil, err
	}
	p.commandsEnd = int64(start + len(commands))
	for range p.Ncmd {
		var h struct{ Kind, Size uint32 }
		n, err := binary.Decode(commands, p.order, &h)
		if err != nil || h.Size < uint32(n) || h.Size > uint32(len(commands)) {
			return nil, errCommands
		}
		if err := p.readCommand(macho.LoadCmd(h.Kind), bytes.NewReader(commands[:h.Size])); err != nil {
			return nil, errCommands
		}
		commands = commands[h.Size:]
	}
	return p, nil
}

func (p *program) readCommand(kind macho.LoadCmd, r io.Reader) (err error) {
	switch kind {
	case loadSignature:
		if p.signature != nil {
			return errCommands
		}
		var c struct{ _, _, Offset, Size uint32 }
		err = binary.Read(r, p.order, &c)
		p.signature = &byteio.Range{Offset: int64(c.Offset), Size: int64(c.Size)}
	case loadEncryption, loadEncryption64:
		var c struct{ _, _, _, _, Scheme uint32 }
		err = binary.Read(r, p.order, &c)
		p.encrypted = c.Scheme != 0
	case loadMinimumMacOS, loadMinimumIOS:
		var c struct{ _, _, Minimum Version }
		err = binary.Read(r, p.order, &c)
		p.minimumOS = c.Minimum
	case loadBuildVersion:
		var c struct{ _, _, _, Minimum Version }
		err = binary.Read(r, p.order, &c)
		p.minimumOS = cmp.Or(p.minimumOS, c.Minimum) // a second one is for another platform
	case macho.LoadCmdSegment:
		var c macho.Segment32
		err = binary.Read(r, p.order, &c)
		for i := uint32(0); err == nil && i < c.Nsect; i++ {
			var s macho.Section32
			err = binary.Read(r, p.order, &s)
			p.noteSection(s.Seg, s.Name, byteio.Range{Offset: int64(s.Offset), Size: int64(s.Size)})
		}
	case macho.LoadCmdSegment64:
		var c macho.Segment64
		err = binary.Read(r, p.order, &c)
		for i := uint32(0); err == nil && i < c.Nsect; i++ {
			var s macho.Section64
			err = binary.Read(r, p.order, &s)
			p.noteSection(s.Seg, s.Name, byteio.Range{Offset: int64(s.Offset), Size: int64(s.Size)})
		}
	}
	return err
}

func (p *program) noteSection(segment, name [16]byte, where byteio.Range) {
	if p.infoPlist == nil && byteio.HasAt(segment[:], 0, "__TEXT\x00") && byteio.HasAt(name[:], 0, "__info_plist\x00") {
		p.infoPlist = &where
	}
}

// A Version is that of an operating system: 16 bits, 8 and 8. Zero is none.
type Version uint32

func (v Version) String() string {
	if v == 0 {
		return ""
	}
	return strings.TrimSuffix(fmt.Sprintf("%d.%d.%d", v>>16, uint8(v>>8), uint8(v)), ".0")
}

// An architecture is a processor, without the flags in the top byte of its subtype.
type architecture struct {
	cpu     macho.Cpu
	subtype uint32
}

func newArchitecture(cpu macho.Cpu, subtype uint32) architecture {
	return architecture{cpu, subtype & 0xffffff}
}

func (p *program) architecture() architecture { return newArchitecture(p.Cpu, p.SubCpu) }

const cpuArm64In32Bits = macho.CpuArm | 0x2000000

var (
	cpuNames = map[macho.Cpu]string{
		macho.Cpu386: "i386", macho.CpuAmd64: "x86_64", macho.CpuPpc: "ppc", macho.CpuPpc64: "ppc64",
		macho.CpuArm: "arm", macho.CpuArm64: "arm64", cpuArm64In32Bits: "arm64_32",
	}
	subtypeNames = map[architecture]string{
		{macho.CpuAmd64, 8}: "x86_64h", {macho.CpuArm64, 2}: "arm64e",
		{macho.CpuArm, 6}: "armv6", {macho.CpuArm, 9}: "armv7", {macho.CpuArm, 11}: "armv7s", {macho.CpuArm, 12}: "armv7k",
	}
)

func (a architecture) String() string {
	if name, ok := subtypeNames[a]; ok {
		return name
	}
	if name, ok := cpuNames[a.cpu]; ok {
		return name
	}
	return fmt.Sprintf("cpu%#x", uint32(a.cpu))
}
