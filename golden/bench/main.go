//go:build unix

// Bench times unapple beside its peers, and prints Markdown tables.
//
//	go run ./golden/bench [-runs N] [-only TEXT] [-scale] BINARY
//
// It makes its inputs from the Go distribution and keeps them in -dir. It needs
// bsdtar, 7zz, zip, xz, zstd, pigz, lbzip2, xorriso, dmg2img and plistutil.
package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"
)

var (
	runs      = flag.Int("runs", 5, "how often to run each command")
	only      = flag.String("only", "", "run only the jobs whose name holds this")
	scale     = flag.Bool("scale", false, "measure growth and memory bounds, not the peers; needs 25 GB")
	dir       = flag.String("dir", filepath.Join(os.TempDir(), "unapple-bench"), "where to keep the inputs")
	lzfseFile = flag.String("lzfse", "", "a pbze `file` of one block, such as one from Apple's encoder, for the LZFSE job")

	binary string
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func main() {
	log.SetFlags(0)
	if len(os.Args) > 2 && os.Args[1] == "measure" {
		check(json.NewEncoder(os.Stdout).Encode(measureChild(os.Args[2:])))
		return
	}
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: bench [flags] BINARY")
	}
	binary = must(filepath.Abs(flag.Arg(0)))
	if *lzfseFile != "" {
		*lzfseFile = must(filepath.Abs(*lzfseFile))
	}
	check(os.MkdirAll(*dir, 0o777))
	check(os.Chdir(*dir))
	check(os.Setenv("LC_ALL", "C.UTF-8"))
	if *scale {
		growth()
		bounds()
		phoneJobs()
		return
	}
	races()
}

// A usage is what one run took.
type usage struct {
	Wall, CPU time.Duration
	Memory    int64 // peak resident bytes
}

// measureChild drains the command's output through a pipe. It runs in a process
// of its own, because a child starts with its parent's peak memory.
func measureChild(command []string) usage {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stderr = os.Stderr
	out := must(cmd.StdoutPipe())
	start := time.Now()
	check(cmd.Start())
	must(io.CopyBuffer(struct{ io.Writer }{io.Discard}, struct{ io.Reader }{out}, make([]byte, 256<<10)))
	check(cmd.Wait())
	state := cmd.ProcessState
	u := usage{Wall: time.Since(start), CPU: state.UserTime() + state.SystemTime()}
	u.Memory = int64(state.SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // it has 32 bits on some machines
	if runtime.GOOS != "darwin" {
		u.Memory <<= 10
	}
	return u
}

// measure runs a command on a quiet disk, after removing its output.
func measure(output string, command ...string) (u usage) {
	if output != "" {
		check(os.RemoveAll(output))
	}
	if output == "out/" {
		check(os.Mkdir(output, 0o777))
	}
	shell("sync")
	cmd := exec.Command(must(os.Executable()), append([]string{"measure"}, command...)...)
	cmd.Stderr = os.Stderr
	check(json.Unmarshal(must(cmd.Output()), &u))
	return u
}

func shell(script string) {
	cmd := exec.Command("sh", "-ec", script)
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
	check(cmd.Run())
}

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

// summarize gives the median times and the highest peak.
func summarize(all []usage) (u usage) {
	var wall, cpu []time.Duration
	for _, run := range all {
		wall = append(wall, run.Wall)
		cpu = append(cpu, run.CPU)
		u.Memory = max(u.Memory, run.Memory)
	}
	u.Wall = median(wall)
	u.CPU = median(cpu)
	return u
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.2f s", d.Seconds()) }
func mebibytes(n int64) string       { return fmt.Sprintf("%d MiB", (n+1<<20-1)>>20) }
