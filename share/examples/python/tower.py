"""A tower of 400 storeys in SI units, from NumPy to a plot: learn from a gust, and predict a swaying load."""
import hamrom
import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp

n, t = 400, np.linspace(0, 60, 1201)
drift = sp.eye(n) - sp.eye(n, k=-1)
tower = dict(matrix_stiffness=4e10 * drift.T @ drift, matrix_mass=np.full(n, 1e5), rayleigh=(0.05, 2e-3),
             matrix_input=np.linspace(0, 1, n), point_outputs=n - 1)
step = 0.025
gust, sway = np.c_[t, 2e4 * np.exp(-(t - 3)**2)], np.c_[t, 1e4 * np.sin(2 * t)]

print('frequencies:', hamrom.modes(**tower, modes=3).frequencies)
rom = hamrom.train(**tower, train_input=gust, ts_dt=step, rom_type='lsl', rom_dim=8)
[reduced], [full] = rom.predict(input=sway), hamrom.simulate(**tower, input=sway, ts_dt=step)
print('error at the top:', np.linalg.norm(reduced.y - full.y) / np.linalg.norm(full.y))

plt.plot(full.t, full.y, 'lightgray', reduced.t, reduced.y, 'k--')
plt.gca().set(xlabel='t / s', ylabel='sway of the top / m')
plt.savefig('tower.png')
