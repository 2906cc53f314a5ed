package golden

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// square returns a picture of one colour.
func square(t *testing.T, c color.RGBA) string {
	picture := image.NewRGBA(image.Rect(0, 0, 1, 1))
	picture.Set(0, 0, c)
	var data strings.Builder
	rig.Check(t, png.Encode(&data, picture))
	return data.String()
}

// browse opens a file in Chromium, with no network. It returns the window's picture,
// and the log of what the browser tried to reach.
func browse(t *testing.T, file string) (image.Image, string) {
	t.Helper()
	isolate := []string{"unshare", "-n"}
	if os.Geteuid() != 0 {
		isolate = append(isolate, "--map-root-user")
	}
	if err := exec.Command(isolate[0], append(isolate[1:], "true")...).Run(); err != nil && os.Getenv("CI") == "" {
		t.Skipf("the browser cannot be kept from the network: %v", err)
	}
	if _, err := exec.LookPath("chromium"); err != nil && os.Getenv("CI") == "" {
		t.Skip("chromium is not installed")
	}
	dir := t.TempDir()
	cmd := exec.Command(isolate[0], append(isolate[1:], "chromium", "--headless", "--no-sandbox", "--disable-gpu",
		"--user-data-dir=profile", "--window-size=800,400", "--screenshot=window.png", "--log-net-log=net.json", "file://"+file)...)
	cmd.Dir = dir
	if said, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	window, err := png.Decode(bytes.NewReader(rig.ReadFile(t, filepath.Join(dir, "window.png"))))
	rig.Check(t, err)
	return window, string(rig.ReadFile(t, filepath.Join(dir, "net.json")))
}

// The page is a row of squares. Each is green only if what is stored has loaded and no script has run.
func TestWebarchiveInABrowser(t *testing.T) {
	const (
		site  = "https://reef.invalid/"
		side  = 50
		spoil = `document.documentElement.style.filter = 'invert(1)'`
		svg   = `<svg xmlns="http://www.w3.org/2000/svg" width="50" height="50"><rect width="50" height="50" fill="#0f0"/><script>` + spoil + `</script></svg>`
	)
	green := color.RGBA{G: 0xff, A: 0xff}
	squares := []string{
		`<img src="green.png" onload="` + spoil + `">`,
		`<img src="lost.png" srcset="lost.png 1x, //reef.invalid/green.png 2x">`,
		`<img src="green.svg">`,
		`<div id="imported"></div>`,
		`<div id="récif"></div>`,
		`<div style="background: #0f0; mask-image: url(green.svg)"></div>`,
		`<iframe src="frame"></iframe>`,
		`<object data="green.svg"></object>`,
	}
	page := `<!DOCTYPE html><html class="row"><head><meta charset="windows-1252"><script>` + spoil + `</script><script src="spoil.js"></script>
		<link rel="preconnect" href="https://other.invalid"><meta http-equiv="refresh" content="0; url=https://other.invalid/">
		<link rel="stylesheet" href="css/main" integrity="sha256-AAAA" crossorigin></head><body>` + strings.Join(squares, "") +
		`<img src="https://other.invalid/lost.png"><iframe src="https://other.invalid/"></iframe>`
	a := build.NewWebArchive(site, page,
		build.NewWebResource(site+"green.png", "image/png", square(t, green)),
		build.NewWebResource(site+"green.svg", "image/svg+xml", svg),
		build.NewWebResource(site+"spoil.js", "text/javascript", spoil),
		build.NewWebResource(site+"css/main", "text/css", `@import "more"; body { margin: 0 } #récif { background: #0f0 }
			.row body > * { float: left; width: 50px; height: 50px; border: 0 }`),
		build.NewWebResource(site+"css/more", "text/css", `#imported { background: url(../green.png) }`))
	a.Frames = []build.WebArchive{build.NewWebArchive(site+"frame", `<body background="green.png"><script>`+spoil+`</script>`)}
	out := rig.ToDisk(t, build.BinaryList(a), writers.Dir, rig.Settings{})

	window, log := browse(t, filepath.Join(out, "index.html"))
	for i, markup := range squares {
		if got := color.RGBAModel.Convert(window.At(i*side+side/2, side/2)); got != green {
			t.Errorf("%s is %v", markup, got)
		}
	}
	if strings.Contains(log, ".invalid") {
		t.Error("the browser tried to reach the page's sites")
	}

	// The same signs do show where there is no policy.
	control := filepath.Join(t.TempDir(), "control.html")
	rig.Check(t, os.WriteFile(control, []byte(`<body bgcolor="#00ff00"><img src="https://other.invalid/"><script>`+spoil+`</script>`), 0o600))
	window, log = browse(t, control)
	if color.RGBAModel.Convert(window.At(side, side)) == green || !strings.Contains(log, ".invalid") {
		t.Error("a script or a fetch would go unnoticed")
	}
}
