package cells

// Launch is what to run in a terminal, and where its pictures go.
type Launch struct {
	Command string // "" for the user's shell
	Dir     string
	Size    Size
	Light   bool     // what a program is told of the background
	After   *Picture // the picture that the first one follows

	// Show gets each picture, and then Ended says how the program failed, or "". They are called in order, and must be quick.
	Show  func(*Picture)
	Ended func(failure string)
}

// Program is one that runs in a terminal. Only Close waits.
type Program interface {
	Send(Input) error
	Resize(Size)
	// Close hangs up, and returns once the program has ended.
	Close()
}

// Starter starts programs on a machine. To hold one is to have a shell there.
type Starter func(Launch) (Program, error)
