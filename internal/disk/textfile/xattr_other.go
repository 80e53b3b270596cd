//go:build unix && !linux && !darwin

package textfile

import "os"

// copyExtended does nothing where extended attributes have no common interface.
func copyExtended(*os.File, string) {}
