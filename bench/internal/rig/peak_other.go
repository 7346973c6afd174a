//go:build !unix

package rig

import (
	"math"
	"os"
)

func peak(*os.ProcessState) float64 { return math.NaN() }
