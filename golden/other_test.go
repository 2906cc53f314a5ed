//go:build !unix

package golden

func setUmask(int) int { return 0 }
