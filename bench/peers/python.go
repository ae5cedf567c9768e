package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"unsafe"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/internal/app/plots"
)

// python is the process of serve.py. Each request and reply is a line of JSON, followed by the bytes of its arrays.
// After a failure every reply is empty, and failure has the cause. A nil python has no peers.
type python struct {
	process *exec.Cmd
	in      io.WriteCloser
	out     *bufio.Reader
	err     error
}

type request struct {
	Do      string         `json:"do"`
	Module  string         `json:"module"`
	Values  map[string]any `json:"values"`
	Arrays  []array        `json:"arrays"`
	Entrant int            `json:"entrant"`
	turn
}

type array struct {
	Name   string `json:"name"`
	Type   string `json:"type"`
	Length int    `json:"length"`
	bytes  []byte
}

type reply struct {
	Entrants [][2]string
	Seconds  float64
	Lines    []string
	Length   int
	result   []float64
}

func startPython(interpreter string) (*python, error) {
	p := &python{process: exec.Command(interpreter, "-m", "bench.peers.serve")}
	p.process.Stderr = os.Stderr
	// OpenBLAS chooses its own kernel. Idle BLAS threads spin for some milliseconds, which outlasts the gap between two
	// calls of a peer; the server waits for them to stop before it replies. The allocator keeps its memory, so
	// that temporary arrays cost no page faults.
	p.process.Env = append(slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "OPENBLAS_CORETYPE=") || strings.HasPrefix(entry, "OPENBLAS_L2_SIZE=")
	}), "KMP_BLOCKTIME=5", "OPENBLAS_THREAD_TIMEOUT=24", "MALLOC_MMAP_MAX_=0", "MALLOC_TRIM_THRESHOLD_=2000000000")
	if strings.Contains(processor(), "AMD") && strings.Contains(processor(), "family 25") {
		// NumPy's AVX-512 sort stores through an instruction that is microcoded on Zen 4, where its AVX2 sort is far faster.
		p.process.Env = append(p.process.Env, "NPY_DISABLE_CPU_FEATURES=X86_V4 AVX512_ICL AVX512_SPR")
	}
	in, err1 := p.process.StdinPipe()
	out, err2 := p.process.StdoutPipe()
	p.in, p.out = in, bufio.NewReader(out)
	return p, errors.Join(err1, err2, p.process.Start())
}

func (p *python) close() error { return errors.Join(p.in.Close(), p.process.Wait()) }

func (p *python) failure() error {
	if p == nil || p.err == nil {
		return nil
	}
	return fmt.Errorf("the Python peers stopped: %w", p.err)
}

func bytesOf[E any](x []E) []byte {
	var entry E
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*int(unsafe.Sizeof(entry)))
}

func (p *python) ask(q request) (r reply) {
	if p.err == nil {
		p.err = p.exchange(q, &r)
	}
	return r
}

func (p *python) exchange(q request, r *reply) error {
	if err := json.NewEncoder(p.in).Encode(q); err != nil {
		return err
	}
	for _, a := range q.Arrays {
		if _, err := p.in.Write(a.bytes); err != nil {
			return err
		}
	}
	line, err := p.out.ReadBytes('\n')
	if err != nil {
		return err
	}
	if err := json.Unmarshal(line, r); err != nil {
		return err
	}
	r.result = make([]float64, r.Length)
	_, err = io.ReadFull(p.out, bytesOf(r.result))
	return err
}

// load hands the data to a module and returns its entrants, which replace the last ones.
func (p *python) load(module string, data map[string]any) (runners []*runner) {
	if p == nil || module == "" {
		return nil
	}
	q := request{Do: "load", Module: module, Values: map[string]any{}, Arrays: []array{}}
	for name, value := range data {
		switch x := value.(type) {
		case []float64:
			q.Arrays = append(q.Arrays, array{name, "float64", len(x), bytesOf(x)})
		case []int:
			q.Arrays = append(q.Arrays, array{name, "intp", len(x), bytesOf(x)})
		default:
			q.Values[name] = value
		}
	}
	for i, names := range p.ask(q).Entrants {
		r := &runner{time: func(t turn) float64 {
			return p.ask(request{Do: "time", Entrant: i, turn: t}).Seconds
		}}
		r.Entrant = workload.Entrant{
			Name: names[0], Setting: names[1], Run: func() { r.time(once) },
			Result: func() []float64 { return p.ask(request{Do: "result"}).result },
		}
		runners = append(runners, r)
	}
	return runners
}

// curves runs each entrant of a module once. Its result is a list of times, followed by the error at each.
func (p *python) curves(module string, data map[string]any) (curves []plots.Curve) {
	for _, r := range p.load(module, data) {
		r.Run()
		points := r.Result()
		half := len(points) / 2
		curves = append(curves, plots.Curve{Name: strings.TrimSuffix(r.Name+", "+r.Setting, ", "), X: points[:half], Y: points[half:]})
	}
	return curves
}
