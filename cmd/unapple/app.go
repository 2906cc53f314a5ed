package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"sync/atomic"

	"github.com/urfave/cli/v2"
)

// version is set when a release is built.
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

func (t *tool) version(*cli.Context) error {
	_, err := fmt.Fprintln(t.stdout, "unapple", currentVersion())
	return err
}

// A tool is one invocation of the command.
type tool struct {
	ctx                   context.Context
	stdin, stdout, stderr *os.File
	settings
	parsed   options // the flags as the library takes them, for trying the input again
	progress progress
	clues    atomic.Pointer[clues] // of the last run

	// ownConsole means that the window will close when the program ends, as it does
	// after a file is dropped on it in Windows.
	ownConsole bool
	// dropped means that, besides, the arguments are only files: no command and no flag.
	dropped bool
}

const appDescription = `Reads disk images (dmg), installers (pkg, xip, XAR), iPhone and iPad backups,
app backups (serialized NSFileWrapper), Apple Archives, property lists, keyed
archives, typedstreams, nibs, webarchives, MacBinary, BinHex and AppleSingle, as
well as tar, zip, cpio, 7z, rar, ISO images and directories. The input is
recognised by its content.

Examples:
  unapple App.dmg
  unapple convert BACKUP/ phone.zip --view phone
  unapple inspect Installer.pkg
  cat logs.aar | unapple convert - - | tar -t
  unapple convert --reproducible build.aar artifact.tar.zst
  unapple list Xcode.xip

Exit status: 0 done, 1 failed, 2 wrong usage, 3 done but entries were left out.
Run "unapple COMMAND --help" for the flags of a command.`

func (t *tool) newApp() *cli.App {
	cli.VersionFlag = &cli.BoolFlag{Name: "version", Usage: "print the version", DisableDefaultText: true}
	cli.VersionPrinter = func(c *cli.Context) { _ = t.version(c) }
	app := &cli.App{
		Name: "unapple", HelpName: "unapple", Version: currentVersion(),
		Usage:       "turn Apple's containers into a tar, a zip or a directory",
		UsageText:   "unapple COMMAND [FLAGS] ARGUMENTS\nunapple FILE...   (the same as: unapple extract FILE...)",
		Description: appDescription,
		Commands:    t.commands(),
		Writer:      t.stdout, ErrWriter: t.stderr,

		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	for _, c := range app.Commands {
		c.HideHelpCommand = true // "help" can be a file's name
		c.CustomHelpTemplate = helpTemplate(c)
		c.OnUsageError = func(_ *cli.Context, err error, _ bool) error { return usageError{err} }
	}
	return app
}

// run returns the exit status.
func (t *tool) run(args []string) int {
	app := t.newApp()
	if len(args) == 0 {
		app.Writer = t.stderr
		_ = app.Run([]string{app.Name, "--help"}) // the status is the same if this fails
		t.holdWindow()
		return statusUsage
	}
	t.dropped = t.ownConsole && !slices.ContainsFunc(args, func(arg string) bool { return !exists(arg) })
	command, args, err := arrange(app, args)
	if err == nil {
		err = app.Run(append([]string{app.Name}, args...))
	}
	status := t.conclude(command, err)
	if command == "extract" { // any other could be a scheduled task, with nobody there
		t.holdWindow()
	}
	return status
}

// holdWindow lets the user read a window that would otherwise close.
func (t *tool) holdWindow() {
	if t.ownConsole && t.ctx.Err() == nil {
		fmt.Fprint(t.stderr, "\nPress Enter to close this window.")
		_, _ = bufio.NewReader(t.stdin).ReadString('\n') // it closes either way
	}
}
