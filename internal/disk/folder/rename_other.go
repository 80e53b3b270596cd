//go:build !linux

package folder

import "os"

func renameAtOnce(*os.Root, string, string) (done bool) { return false }
