//go:build unix

package rig

import (
	"os"
	"runtime"
	"syscall"
)

func peak(state *os.ProcessState) float64 {
	size := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" {
		return size
	}
	return size * 1024
}
