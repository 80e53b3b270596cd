package screen

import (
	"os"
	"time"
)

// readableWithin does not wait, since the console hands over whole sequences.
func readableWithin(*os.File, time.Duration) bool { return false }
