"""A bellied glass that fills with juice, projected by OpenCV, and a user who sets it up."""

import cv2
import numpy as np

HEIGHT, WALL, FLOOR = 0.12, 0.002, 0.006
LEVELS = np.repeat([0.04, 0.06, 0.08, 0.1], 2)
SIZE = 480, 560
JUICE = 20, 130, 235


def radius(z):
    return 0.028 + 0.05 * z + 0.012 * np.sin(np.pi * z / HEIGHT)


def ml_up_to(level):
    z = np.linspace(FLOOR, level, 500)
    return 1e6 * np.pi * np.mean((radius(z) - WALL) ** 2) * (level - FLOOR)


class Filming:
    def __init__(self, elevation=0.35, roll=0.06, distortion=(0, 0, 0, 0), aside=0.01):
        eye = np.array([0, -0.4 * np.cos(elevation), HEIGHT / 2 + 0.4 * np.sin(elevation)])
        forward = np.array([aside, 0, 0.07]) - eye
        forward /= np.linalg.norm(forward)
        right = np.cross(forward, [np.sin(roll), 0, np.cos(roll)])
        right /= np.linalg.norm(right)
        turn = np.array([right, np.cross(forward, right), forward])
        self.pose = cv2.Rodrigues(turn)[0], -turn @ eye
        self.K = np.array([[1100, 0, 239.5], [0, 1100, 279.5], [0, 0, 1]])
        self.distortion = np.array(distortion, float)

    def pixels(self, points):
        points = np.array(points, float).reshape(-1, 3)
        return cv2.projectPoints(points, *self.pose, self.K, self.distortion)[0][:, 0]

    def circle(self, z, inset=0.0):
        """From its nearest point round."""
        angle, r = np.radians(np.arange(360)), radius(z) - inset
        return self.pixels(np.c_[r * np.sin(angle), -r * np.cos(angle), z + 0 * angle])

    def outline(self, low, high, inset=0.0):
        points = np.vstack([self.circle(z, inset) for z in np.linspace(low, high, 60)])
        return cv2.convexHull(points.astype(np.float32))[:, 0]

    def mask(self, level):
        """Its outline runs midway between pixels, as a camera's would."""
        fine = np.zeros((4 * SIZE[1], 4 * SIZE[0]), np.uint8)
        cv2.fillPoly(fine, [np.int32(np.round(4 * self.outline(FLOOR, level, WALL) + 1.5))], 255)
        return cv2.resize(fine, SIZE, interpolation=cv2.INTER_AREA) > 127

    def picture(self, level, colour=JUICE):
        picture = np.full((*SIZE[::-1], 3), (185, 195, 200), np.uint8)
        cv2.fillPoly(picture, [np.int32(self.outline(0, HEIGHT))], (200, 205, 205))
        picture[self.mask(level)] = colour
        for z in 0, HEIGHT:
            cv2.polylines(picture, [np.int32(self.circle(z))], True, (160, 160, 160))
        return picture

    def film(self, path, colour=JUICE):
        writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"FFV1"), 0.5, SIZE)
        for level in LEVELS:
            writer.write(self.picture(level, colour))
        writer.release()
        return path

    def marks(self):
        """Where the rim and then the foot look widest, and their nearest points."""
        for circle in self.circle(HEIGHT), self.circle(0):
            across = circle @ (circle[90] - circle[270])
            yield from (circle[across.argmin()], circle[across.argmax()], circle[0])

    def side(self):
        """The right outline, between the marks."""
        outline, marks = self.outline(0, HEIGHT), list(self.marks())
        beside = outline[outline[:, 0] > np.mean(marks, axis=0)[0]]
        rows = np.linspace(marks[1][1], marks[4][1], 16)[1:-1]
        beside = beside[beside[:, 1].argsort()]
        return np.c_[np.interp(rows, beside[:, 1], beside[:, 0]), rows]

    def stroke(self, z):
        return self.pixels([[-0.015, 0, z], [0.015, 0, z]])

    def set_up_the_vessel(self, browser):
        for mark in self.marks():
            browser.draw(mark)
        browser.draw(*self.side())
        for field, text in ("#height", "120"), ("#wall", "2,0"), ("#floor", "6"):
            browser.type(field, text)
