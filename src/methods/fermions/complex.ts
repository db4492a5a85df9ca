/** Arithmetic for the few places that work with Green's functions in frequency. None of them is a hot loop of a sampler. */
export class Complex {
  constructor(
    readonly real: number,
    readonly imaginary = 0,
  ) {}

  plus(other: Complex): Complex {
    return new Complex(this.real + other.real, this.imaginary + other.imaginary);
  }

  minus(other: Complex): Complex {
    return new Complex(this.real - other.real, this.imaginary - other.imaginary);
  }

  times({ real, imaginary }: Complex): Complex {
    return new Complex(this.real * real - this.imaginary * imaginary, this.real * imaginary + this.imaginary * real);
  }

  scaled(factor: number): Complex {
    return new Complex(factor * this.real, factor * this.imaginary);
  }

  get inverse(): Complex {
    const norm = this.real ** 2 + this.imaginary ** 2;
    return new Complex(this.real / norm, -this.imaginary / norm);
  }
}
