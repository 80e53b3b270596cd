package pace

import (
	"os"
	"runtime"
)

// leastThreads is one each for a key, a save, the store and the colours.
const leastThreads = 4

// SpareThreads lets a key run while other work waits for the disk. Go runs one goroutine per core,
// and takes up to 10 ms to notice that one is stuck in a system call. The kernel notices at once.
func SpareThreads() {
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) < leastThreads {
		runtime.GOMAXPROCS(leastThreads)
	}
}
