package main

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

func arguments() []string {
	args := os.Args[1:]
	line := windows.UTF16PtrToString(windows.GetCommandLine())
	if mended := mendQuotes(line); mended != line {
		if parsed, err := windows.DecomposeCommandLine(mended); err == nil {
			args = parsed[1:]
		}
	}
	for i := range args {
		args[i] = mendFolder(args[i])
	}
	return args
}

// hasOwnConsole reports whether no other program, such as a shell, shares the window.
func hasOwnConsole() bool {
	kernel := windows.NewLazySystemDLL("kernel32.dll")
	var processes [2]uint32
	n, _, _ := kernel.NewProc("GetConsoleProcessList").Call(uintptr(unsafe.Pointer(&processes[0])), uintptr(len(processes)))
	window, _, _ := kernel.NewProc("GetConsoleWindow").Call()
	return n == 1 && window != 0 && isTerminal(os.Stdin) && isTerminal(os.Stdout)
}
