package main

import (
	"bytes"
	"image/color"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/inspect"
)

// software writes inputs that are signed ad hoc, or by an authority that is not Apple.
func writeSoftware(ts *testscript.TestScript, _ bool, _ []string) {
	const entitlements = "<plist><dict><key>a\u202eb</key><true/></dict></plist>"
	app := build.WithParents(build.Bundle(build.BundleOptions{
		Code: build.CodeOptions{Entitlements: entitlements}, Program: "the app",
		Info:  map[string]any{"CFBundleIconFile": "icon", "LSMinimumSystemVersion": "11.0", "CFBundleName": "De\u009bmo"},
		Files: build.Tree{build.NewFile("Resources/text", "some text"), build.NewFile("Resources/icon.icns", string(build.ICNS("ic07", string(build.PNG(128, color.White)))))},
	}).At("Demo.app"))
	scripts := build.CPIO(build.Tree{build.NewFile("postinstall", "#!/bin/sh\n")}, build.CPIOOptions{})
	signer := build.PackageOptions{Signer: build.NewAuthority("Test Root").Installer}
	for name, data := range map[string][]byte{
		"Demo.dmg":    build.UDIF(build.HFSPlus(app, build.HFSOptions{}), build.UDIFOptions{}),
		"changed.tar": bytes.Replace(build.Tar(app), []byte("some text"), []byte("same text"), 1),
		"Demo.pkg":    build.SignXAR(build.Pkg("Scripts", scripts), signer).Data,
		"locked.zip":  build.Zip(build.Tree{build.NewFile("a.dmg", string(build.EncryptedImage(make([]byte, 4096), build.ImageEncryption{Password: "x"})))}),
		"tool":        build.MachO("the tool", build.CodeOptions{}, build.ARM).Data,
	} {
		ts.Check(os.WriteFile(ts.MkAbs(name), data, 0o666))
	}
}

// Only Apple can make an item valid, so no transcript has one.
func TestReportOfAValidItem(t *testing.T) {
	it := &inspect.Item{
		Path: ".", Kind: inspect.Image, Status: inspect.Valid, Signer: "Example", Team: "TEAM", Identifier: "Demo",
		Timestamp: time.Date(2020, 2, 3, 4, 5, 6, 0, time.UTC), Expired: true, Notarized: true,
	}
	rig.Equal(t, strings.Split(string(describeItems("Demo.dmg", []*inspect.Item{it}, false)), "\n"), []string{
		"valid: Demo.dmg",
		"  unchanged since it was signed, with a certificate from Apple",
		"  what       disk image",
		"  signer     Example",
		"  team       TEAM",
		"  signed     2020-02-03 04:05 UTC; the certificate has now expired",
		"  notarized  ticket stapled",
		"",
	})
	rig.Equal(t, string(itemsJSON("Demo.dmg", &inspect.Report{Items: []*inspect.Item{it}})),
		`{"input":"Demo.dmg","items":[{"path":".","kind":"image","status":"valid","signer":"Example","team":"TEAM","identifier":"Demo",`+
			`"timestamp":"2020-02-03T04:05:06Z","expired":true,"notarized":true}]}`+"\n")
}
