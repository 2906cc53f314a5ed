// Package sample makes the small disk image that the empty page offers. It has one of
// each thing that the page can show.
package sample

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
)

const readMe = `This disk image was made for trying the page.

  Pictures         a folder of pictures shows as a grid
  Horizon.app      an app is a folder; its Info.plist shows as JSON
  Extras.pkg       an installer, which opens in place
  Guide.webarchive a page as Safari saves it

Tick some files to save only those, or save it all as a zip.
`

const guide = `<!DOCTYPE html><html lang="en"><title>Horizon</title>
<body style="font: 17px/1.5 Georgia, serif; max-width: 32em; margin: 2em auto; padding: 0 1em">
<h1>A guide to Horizon</h1>
<img src="dusk.png" alt="Hills at dusk" style="width: 100%; border-radius: 8px">
<p>Safari keeps a page and its pictures in one file, which other browsers cannot open.
Here it is shown with no script and no network.</p>`

var made = time.Date(2025, 6, 14, 9, 41, 0, 0, time.UTC)

// DiskImage returns the sample, always with the same bytes.
func DiskImage() []byte {
	tree := build.Tree{build.NewDir("Pictures")}
	for i, s := range scenes {
		tree = append(tree, file("Pictures/"+s.name+".png", s.draw(480, 320, i)))
	}
	dusk := build.NewWebResource("https://example.org/dusk.png", "image/png", string(scenes[0].draw(480, 320, 0)))
	page := build.NewWebArchive("https://example.org/", guide, dusk)
	tree = append(tree,
		build.WithXattrs(file("Read Me.txt", []byte(readMe)), "org.example.comment", "An extended attribute"),
		file("Guide.webarchive", build.BinaryList(page)),
		file("Chime.wav", chime()),
		file("Extras.pkg", installer()),
	)
	tree = append(tree, build.Below("Horizon.app", app())...)
	for i := range tree {
		tree[i].Time = made
	}
	volume := build.HFSPlus(tree, build.HFSOptions{Name: "Horizon"})
	disk := build.GPT(build.SectorSize, build.Partition{Type: build.HFSPartition, Data: volume})
	return build.UDIF(disk, build.UDIFOptions{Codec: "zlib", Checksum: "crc32"})
}

func file(path string, content []byte) build.File { return build.NewFile(path, string(content)) }

func app() build.Tree {
	info := map[string]any{
		"CFBundleName": "Horizon", "CFBundleIdentifier": "org.example.horizon", "CFBundlePackageType": "APPL",
		"CFBundleShortVersionString": "2.1", "CFBundleVersion": "210", "LSMinimumSystemVersion": "12.0",
		"CFBundleExecutable": "Horizon", "CFBundleIconFile": "Horizon.icns",
		"CFBundleDocumentTypes": []any{map[string]any{"CFBundleTypeName": "Picture", "CFBundleTypeExtensions": []string{"png", "jpeg"}}},
	}
	return build.Tree{
		build.NewDir("Contents"),
		file("Contents/Info.plist", build.BinaryList(info)),
		build.NewDir("Contents/MacOS"),
		build.WithMode(build.NewFile("Contents/MacOS/Horizon", "#!/bin/sh\necho This is only a sample.\n"), 0o755),
		build.NewDir("Contents/Resources"),
		file("Contents/Resources/Horizon.icns", icns(scenes[0].draw(256, 256, 0))),
	}
}

// icns wraps a PNG of 256 pixels. The file and its one member each start with a tag
// and a length that counts those eight bytes too.
func icns(png []byte) []byte {
	tagged := func(tag string, content []byte) []byte {
		return append(binary.BigEndian.AppendUint32([]byte(tag), uint32(8+len(content))), content...)
	}
	return tagged("icns", tagged("ic08", png))
}

func installer() []byte {
	payload := build.Tree{build.NewDir("Themes"), build.NewFile("Themes/Night.txt", "sky: indigo\nhills: black\n")}
	return build.Pkg("Payload", build.Gzip(build.CPIO(payload, build.CPIOOptions{})))
}

// chime returns a second of a fading tone, as a WAV of one channel and eight bits.
func chime() []byte {
	const rate, pitch = 8000, 660
	var wav bytes.Buffer
	put := func(tag string, numbers ...uint32) {
		wav.WriteString(tag)
		for _, n := range numbers {
			wav.Write(binary.LittleEndian.AppendUint32(nil, n))
		}
	}
	const onePlainChannel, oneByteOfEightBits = 1<<16 | 1, 8<<16 | 1
	put("RIFF", 36+rate)
	put("WAVEfmt ", 16, onePlainChannel, rate, rate, oneByteOfEightBits)
	put("data", rate)
	for i := range rate {
		t := float64(i) / rate
		wav.WriteByte(byte(128 + 60*math.Exp(-5*t)*math.Sin(2*math.Pi*pitch*t)))
	}
	return wav.Bytes()
}
