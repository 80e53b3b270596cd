// Package crash gives the terminal back before a panic in a background
// goroutine ends the process. Bubble Tea catches only the panics of its own.
package crash

import (
	"sync/atomic"
	"time"
)

var cleanUp atomic.Pointer[func()]

// OnPanic sets what to do before the process dies, until the returned function is called.
func OnPanic(f func()) (remove func()) {
	cleanUp.Store(&f)
	return func() { cleanUp.CompareAndSwap(&f, nil) }
}

// Guard is deferred at the top of a goroutine. The panic goes on afterwards.
func Guard() {
	cause := recover()
	if cause == nil {
		return
	}
	if f := cleanUp.Load(); f != nil {
		done := make(chan struct{})
		go func() {
			(*f)()
			close(done)
		}()
		select {
		case <-done:
		case <-time.After(3 * time.Second): // it may need a lock that the panic left held
		}
	}
	panic(cause)
}

// Guarded returns f with a Guard.
func Guarded(f func()) func() {
	return func() {
		defer Guard()
		f()
	}
}
