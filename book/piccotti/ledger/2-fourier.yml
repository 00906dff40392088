Proposition 5: >-
  With stochastic volatility, interest and jumps, a call is two chances of exercise, each a Fourier
  integral of a product of characteristic functions, (26) to (28)
(A.9) to (A.12): With the quote and the bond as numeraires, a call is the stock and the strike, each times a chance
(A.13): The characteristic function of the final log quote under each numeraire
(A.14): The density is the inverse Fourier transform of the characteristic function
(A.15): Each chance of exercise is one Fourier integral
(A.16): Independent factors multiply the characteristic function
Heston: The factor of a square-root variance, which Section 3.2 names and does not derive
Schöbel-Zhu: The factor of a Gaussian volatility, also named there
Double square root: The factor of Longstaff's variance, in a closed form that lets its root turn negative
CIR rates: The factor of a square-root short rate
Merton jumps: The factor of normal jumps in the log price
Variance gamma: The factor of a Brownian motion on a random clock
Barndorff-Nielsen and Shephard: The factor of a variance that jumps with the price
Other factors:
  says: Longstaff's short rate, and the jumps of Cox, Ross and Rubinstein
  not covered: Section 3.2 only names them, and we derive another model of each kind
