//go:build !linux

package parallel

func adviseHugePages([]byte) {}
