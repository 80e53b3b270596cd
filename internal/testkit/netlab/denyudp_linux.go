package netlab

import (
	"runtime"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

// WithoutUDP runs steps. In every program that they start, opening a UDP socket fails with cause, as in a sandbox.
func WithoutUDP(t scenario.T, cause syscall.Errno, steps func()) {
	returned := make(chan bool)
	go func() {
		runtime.LockOSThread()
		ok := false
		defer func() {
			returned <- ok
			// The filter cannot be taken off this thread. Nor may the thread end: that would
			// kill each program that it ever started with DieWithParent, other tests' too.
			select {}
		}()
		denyUDP(t, cause)
		steps()
		ok = true
	}()
	if !<-returned {
		runtime.Goexit() // the steps have failed or skipped the scenario
	}
}

func denyUDP(t scenario.T, cause syscall.Errno) {
	t.Helper()
	const call, socketType = 0, 24 // offsets in seccomp_data, on a little-endian machine
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: call},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_SOCKET, Jf: 4},
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: socketType},
		{Code: unix.BPF_ALU | unix.BPF_AND | unix.BPF_K, K: 0xf}, // without its flags
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SOCK_DGRAM, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ERRNO | uint32(cause)},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	if _, _, errno := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(&program))); errno != 0 {
		scenario.Unavailable(t, "seccomp: "+errno.Error())
	}
}
