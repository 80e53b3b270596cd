package folder

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

func TestASharedLookIsNeverOlderThanTheQuestion(t *testing.T) {
	const callers, each = 32, 200
	var shared sharedLook
	var changes, looks atomic.Int64
	look := func() (int, error) {
		looks.Add(1)
		defer runtime.Gosched() // so that changes are made during a look
		return int(changes.Load()), nil
	}
	var all sync.WaitGroup
	for range callers {
		all.Go(func() {
			for range each {
				made := int(changes.Add(1))
				if seen, _ := shared.take(look); seen < made {
					t.Errorf("after change %d, a look saw only %d", made, seen)
					return
				}
			}
		})
	}
	all.Wait()
	if looks.Load() == callers*each {
		t.Error("no look was shared")
	}
}
