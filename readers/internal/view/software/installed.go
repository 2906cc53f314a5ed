package software

import (
	"log/slog"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/view"
)

// Installed is what Installer would copy: every payload of every package in the input,
// each under its install location. Its layer has the field "scripts" if a package has any.
var Installed = view.View{
	Name: "installed",
	Fits: func(layers []*format.Layer) bool { return slices.ContainsFunc(layers, isPackage) },
	Open: func(env *format.Env, in view.Input, layer *format.Layer) (convert.Source, error) {
		p := &payloads{job: env.Job}
		in.Install(func(found format.Package) {
			p.current = &found
			if found.HasScripts && len(layer.Fields) == 0 {
				layer.Add(slog.Bool("scripts", true))
			}
		})
		return rearrange(env, in, p, "installer package"), nil
	},
}

// payloads keeps the entries of packages, without the path of the package itself.
type payloads struct {
	job *convert.Job
	// current is the last package that was opened. Its entries come together, and none
	// of its hard links leads outside it.
	current *format.Package
}

func (p *payloads) found() bool { return p.current != nil }

// installedAs returns where an entry of the current package goes, or "" for any other.
func (p *payloads) installedAs(path string) string {
	switch {
	case p.current == nil:
		return ""
	case p.current.Path == "":
		return path
	}
	if rest, ok := strings.CutPrefix(path, p.current.Path+"/"); ok {
		return rest
	}
	return ""
}

// Opens leaves a package that is in a payload as the file that Installer would copy.
func (p *payloads) Opens(path string) bool {
	return isContainer(path) && !isLitter(path) && p.installedAs(path) == ""
}

func (p *payloads) Place(path string, _ bool) string {
	place := p.installedAs(path)
	if place == "" {
		noteOldPackage(p.job, path)
	}
	return place
}
