//go:build !unix

package gitdir

// wasMoved cannot be told here, so a moved file that git knows is asked about.
func wasMoved(string) bool { return false }
