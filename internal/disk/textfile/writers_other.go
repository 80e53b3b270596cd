//go:build !linux

package textfile

import "os"

func writersOf(*os.File) Writers { return MaybeWriters }
