//go:build !linux

package netlab

import (
	"errors"
	"os/exec"
)

// DieWithParent does nothing: only Linux can tie a process to its parent.
func DieWithParent(*exec.Cmd) {}

func inNamespace(string, func() error) error { return errors.ErrUnsupported }
