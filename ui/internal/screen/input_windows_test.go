package screen

import (
	"encoding/binary"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
	"unsafe"

	console "github.com/charmbracelet/x/windows"
	"golang.org/x/sys/windows"
)

// keyRecords presses and releases a key for each UTF-16 unit.
func keyRecords(text string) (records []console.InputRecord) {
	for _, unit := range utf16.Encode([]rune(text)) {
		for _, down := range []byte{1, 0} {
			record := console.InputRecord{EventType: console.KEY_EVENT}
			record.Event[0], record.Event[4] = down, 1
			binary.LittleEndian.PutUint16(record.Event[10:], unit)
			records = append(records, record)
		}
	}
	return records
}

func TestConsoleRecordsBecomeTextHoweverTheyAreCut(t *testing.T) {
	const text = "a😀é\x1a\x00\x1b[A𝄞"
	resized := console.InputRecord{EventType: console.WINDOW_BUFFER_SIZE_EVENT, Event: [16]byte{80, 0, 24}}
	shift := console.InputRecord{EventType: console.KEY_EVENT, Event: [16]byte{0: 1, 4: 1, 6: windows.VK_SHIFT}}
	records := slices.Insert(keyRecords(text), 3, resized, shift, resized)
	for size := 1; size <= len(records); size++ {
		var d device
		var typed, reports string
		for piece := range slices.Chunk(records, size) {
			keys, sizes := d.decode(piece)
			typed, reports = typed+string(keys), reports+string(sizes)
		}
		if typed != text || reports != "\x1b[8;24;80t" {
			t.Errorf("pieces of %d: %q and %q", size, typed, reports)
		}
	}
}

func TestUltravioletIsNotGivenStandardInput(t *testing.T) {
	if in := (&input{File: os.Stdin}); in.Fd() == os.Stdin.Fd() {
		t.Error("it would read the console itself")
	}
}

func TestALongPasteComesWholeFromTheConsole(t *testing.T) {
	kernel := windows.NewLazySystemDLL("kernel32.dll")
	_, _, _ = kernel.NewProc("AllocConsole").Call() // it fails if there is one
	file, err := os.OpenFile("CONIN$", os.O_RDWR, 0)
	if err != nil {
		t.Skip("there is no console:", err)
	}
	defer func() { _ = file.Close() }()
	text := strings.Repeat("pasted 😀\r", 1000)
	for piece := range slices.Chunk(keyRecords(pasteStart+text+pasteEnd+"\x1a"), 500) {
		var written uint32
		ok, _, err := kernel.NewProc("WriteConsoleInputW").Call(file.Fd(), uintptr(unsafe.Pointer(&piece[0])), uintptr(len(piece)), uintptr(unsafe.Pointer(&written)))
		if ok == 0 {
			t.Fatal(err)
		}
	}
	in, keys, room := &input{File: file}, "", make([]byte, 4096)
	defer time.AfterFunc(time.Minute, func() { in.detached.Store(true) }).Stop()
	for !strings.HasSuffix(keys, emptyPaste+"\x1a") {
		n, err := in.Read(room)
		keys += string(room[:n])
		if err != nil {
			t.Fatalf("after %q: %v", keys, err)
		}
	}
	if got := in.pastes.next(); got != text {
		t.Errorf("the paste has %d bytes, want %d", len(got), len(text))
	}
	in.detached.Store(true)
	if _, err := in.Read(room); err != io.EOF {
		t.Errorf("once the program has ended, a read gives %v", err)
	}
}
