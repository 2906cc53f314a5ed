package software

import (
	"fmt"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/view"
)

// App is the outermost .app bundles of an input, each at the top.
var App = view.View{
	Name: "app",
	Fits: func(layers []*format.Layer) bool {
		return slices.ContainsFunc(layers, func(l *format.Layer) bool { return isPackage(l) || l.Format == "disk" })
	},
	Sign: func(e *convert.Entry) bool { return e.Type == convert.TypeDir && isAppName(e.Path) },
	Open: func(env *format.Env, in view.Input, _ *format.Layer) (convert.Source, error) {
		in.Install(func(format.Package) {}) // the name of an app may be only in its install location
		a := &apps{job: env.Job, names: map[string]string{}, taken: map[string]int{}}
		if layers := in.Layers(); isAppName(in.Name()) && len(layers) > 0 && layers[0].Format == "directory" {
			a.whole = in.Name()
		}
		return rearrange(env, in, a, "app"), nil
	},
}

const appEnding = ".app"

// isAppName reports whether the last name of a path is that of an app.
func isAppName(path string) bool {
	stem := len(path) - len(appEnding)
	return stem > 0 && path[stem-1] != '/' && strings.EqualFold(path[stem:], appEnding)
}

// outermostApp returns the shortest start of path that is named like an app, or "".
func outermostApp(path string) string {
	for end := range len(path) + 1 {
		if (end == len(path) || path[end] == '/') && isAppName(path[:end]) {
			return path[:end]
		}
	}
	return ""
}

// apps keeps the entries of app bundles, without the folders around them.
type apps struct {
	job   *convert.Job
	whole string            // the input's name, if it is itself an app
	names map[string]string // of each app at the top, by its path in the input
	taken map[string]int    // how many apps have asked for each name, in any letter case
}

func (a *apps) found() bool { return a.whole != "" || len(a.names) > 0 }

func (a *apps) Opens(path string) bool {
	return a.whole == "" && isContainer(path) && !isLitter(path) && outermostApp(path) == ""
}

func (a *apps) Place(path string, isDir bool) string {
	if a.whole != "" {
		return a.whole + "/" + path
	}
	app := outermostApp(path)
	if app == "" {
		noteOldPackage(a.job, path)
		return ""
	}
	if a.names[app] == "" {
		// A file or a symlink can be named like an app too.
		if app == path && !isDir || isLitter(app) {
			return ""
		}
		a.names[app] = a.freeName(app[strings.LastIndexByte(app, '/')+1:])
	}
	return a.names[app] + path[len(app):]
}

// freeName gives a second "Tool.app" the name "Tool 2.app", as the Finder does.
func (a *apps) freeName(name string) string {
	stem := len(name) - len(appEnding)
	free := name
	for a.taken[convert.FoldPath(free)] > 0 {
		a.taken[convert.FoldPath(name)]++
		free = fmt.Sprintf("%s %d%s", name[:stem], a.taken[convert.FoldPath(name)], name[stem:])
	}
	a.taken[convert.FoldPath(free)]++
	return free
}
